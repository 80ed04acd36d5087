import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { act, button, link, region, retype, startBrowser, textOf } from '../support/browser.js';
import { cli, startDev, startServing } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';
import { dmnInput, dmnOf, dmnTable } from '../support/foreign.js';
import { rule } from '../support/rules.js';

const folderWith = temporaryFolders();
const TOKENS = { analyst: 'a'.repeat(24), auditor: 'b'.repeat(24) };
const MARKUP = '<img src=x onerror=alert(1)>';

async function signIn(open, url, person) {
  const page = await open(url);
  await page.getByLabel('Your token').fill(TOKENS[person]);
  await page.keyboard.press('Enter');
  await page.getByRole('banner').getByText(person).waitFor();
  return page;
}

it('lets two people edit a table of 10,000 rows at once, and loses neither’s edit', async () => {
  const rows = Array.from({ length: 10_000 }, (_, at) => `${at},${at % 50}`);
  const path = folderWith({
    'fees.csv': ['when zone,then fee', ...rows, ''].join('\n'),
    'fees.test.json': { rules: 'fees.csv', cases: [{ input: { zone: 2 }, expect: { fee: 2 } }] },
    'model.dmn': dmnOf(dmnInput('age', 'number'), dmnTable('band', '', ['age'], [['>= 18', '"adult"']])),
    tokens: Object.entries(TOKENS)
      .map((line) => line.join(' '))
      .join('\n'),
  });
  for (const file of ['fees.csv', 'model.dmn']) expect((await cli(path(), ['rules', 'push', file])).code).toBe(0);
  const { consoleUrl } = await startServing(path(), ['console', '--tokens', 'tokens']);
  const open = await startBrowser();
  const one = await signIn(open, `${consoleUrl}/rules/fees`, 'analyst');
  const other = await signIn(open, `${consoleUrl}/rules/fees`, 'auditor');
  const cell = (page, line, column) => page.locator(`[row-index="${line}"] [col-id="${column}"]`);
  const type = async (page, line, text) => {
    await cell(page, line, 1).click();
    await page.keyboard.press('Enter');
    await page.keyboard.press('ControlOrMeta+a');
    await page.keyboard.type(text);
    await page.keyboard.press('Enter');
  };

  await one.goto(`${consoleUrl}/rules/fees?cell=10000,0`);
  await cell(one, 10_000, 0).click();
  expect(await one.getByRole('gridcell').count()).toBeLessThan(500);
  await one.context().grantPermissions(['clipboard-write']);
  await one.evaluate(() => navigator.clipboard.writeText('9999\t77\r\n[1..\t5\r\n'));
  await one.keyboard.press('ControlOrMeta+v');
  await textOf(one.locator('.ag-cell.error')).toBe('[1..');
  await cell(one, 10_001, 0).click();
  await retype(one, 'The chosen cell', '>= 10000');
  await button(one, 'Delete column').click();
  await button(one, 'Undo').click();
  await one.goto(`${consoleUrl}/rules/fees`);
  await type(one, 1, '11');
  await type(other, 1, '22');
  await type(other, 3, '33');
  await textOf(other.getByRole('table', { name: 'Tried rows' }).locator('tbody')).toBe('2 2 33 +31');

  await button(other, 'Save version').click();
  await act(one, 'Save version', { 'What has changed': MARKUP });
  await region(one, 'Version 2').waitFor();
  await other.getByLabel('What has changed').fill('Mine');
  await other.keyboard.press('Enter');
  await textOf(other.getByRole('dialog').getByRole('alert')).toContain('analyst has saved fees@2');
  await other.keyboard.press('Escape');
  await button(other, 'Take in their changes').click();
  await other.getByRole('radio', { name: /^Keep mine/ }).check();
  await button(other, 'Merge into my draft').click();
  await act(other, 'Save version', { 'What has changed': 'Both' });
  await textOf(other.getByRole('navigation', { name: 'Versions' })).toMatch(
    /Version 3 Both auditor .* Version 2 <img src=x onerror=alert\(1\)> analyst /,
  );
  await cli(path(), ['rules', 'show', 'fees@3', '--output', 'saved']);
  expect(readFileSync(path('saved/fees.csv'), 'utf8').trim().split('\n')).toEqual([
    'when zone,then fee',
    ...rows.with(0, '0,22').with(2, '2,33').with(-1, '9999,77'),
    '>= 10000,5',
  ]);
  await textOf((await act(other, 'Promote')).getByRole('alert')).toContain('fee: expected 2, got 33');

  await one.goto(`${consoleUrl}/rules/model`);
  await textOf(cell(one, 2, 1)).toBe('"adult"');
  await textOf(one.getByRole('main')).toContain('This is a DMN model, so it is read-only here');
  expect(await button(one, 'Save version').count()).toBe(0);
});

it('backfills, cancels, clears and decides, and shows it all in a read-only console', async () => {
  const path = folderWith({
    'orders.csv': `item,price,n\n${MARKUP},10,2\nnone,10,0\n`,
    'rules.json': {
      rules: [rule('Each', [], { each: 'price / n' })],
      guards: [{ name: 'Cheap', measure: 'mean', of: 'each', at_most: 1, on_breach: 'hold' }],
      reports: [{ name: 'By item', by: 'item', figures: [{ name: 'rows', measure: 'count' }] }],
    },
    'rulewright.config.json': {
      dags: [
        {
          id: 'daily',
          params: { name: 'orders' },
          tasks: {
            data: { kind: 'wait-for-data', dataset: 'orders' },
            price: {
              kind: 'apply-rules',
              after: ['data'],
              rules: 'rules.json',
              maxRejected: 1,
              input: '{{ params.name }}.csv',
              output: 'out',
            },
          },
        },
      ],
    },
  });
  const { consoleUrl } = await startDev(path());
  const open = await startBrowser();
  const page = await open(consoleUrl);

  const refused = await act(page, 'Trigger', { name: '../orders' });
  await textOf(refused.getByRole('alert')).toContain('The parameter name goes into a template');
  await page.keyboard.press('Escape');
  await act(page, 'Backfill', { From: '2026-01-30', To: '2026-01-31', 'At once': '2' });
  await textOf(region(page, '2026-01-31')).toMatch(/backfill, by \S.* waits for/);
  await act(page, 'Cancel run');
  await link(page, 'The run on 2026-01-31: cancelled').waitFor();
  await link(page, 'data on 2026-01-30: waiting').click();
  await button(region(page, '2026-01-30'), 'Clear').click();
  await page.getByLabel('What to do').selectOption('success');
  await button(page.getByRole('dialog'), 'Clear').click();
  await page.getByRole('button', { name: 'price apply rules · waiting' }).waitFor();

  await link(page, 'Home').first().click();
  await link(page, 'Review').click();
  await textOf(region(page, 'Rejected rows')).toMatch(/Each .*zero.* 1/i);
  await textOf(region(page, 'By item')).toContain(`${MARKUP} 1`);

  const reader = await open((await startServing(path(), ['console', '--read-only'])).consoleUrl);
  await link(reader, 'Review').click();
  await textOf(region(reader, 'Verification')).toContain('held Guard Cheap');
  expect(await button(reader, 'Approve').count()).toBe(0);
  await link(reader, 'Explain a row').click();
  await reader.getByLabel('Value').fill('none');
  await button(reader, 'Explain').click();
  await textOf(reader.getByRole('main')).toContain('Rejected by Each');

  await act(page, 'Approve', { Reason: 'Expected today' });
  await textOf(region(page, 'Verification')).toMatch(/Approved by .*: Expected today/);
  await link(page, 'Rules').click();
  await act(page, 'Store a copy');
  await button(page, 'Add a rule').click();
  await retype(page, 'Condition 1', 'n > 1');
  await retype(page, 'Value 1', '0');
  await button(page, 'Move up').click();
  await act(page, 'Add a table', { Name: 'extras' });
  await button(page, 'Rules').click();
  await textOf(page.locator('.rule-list > li > button')).toBe(
    'Rule2 n > 1 → each = 0 Each always → each = price / n extras.csv a decision table',
  );
  await act(page, 'Discard');
  await textOf(page.locator('.rule-list > li > button')).toBe('Each always → each = price / n');
});
