import { cpSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { act, button, link, region, retype, startBrowser, textOf } from '../support/browser.js';
import { cli, startDev } from '../support/cli.js';
import { readRows, temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();

it('takes a new user from the example to a changed discount, a night under it, and one fare explained', async () => {
  const path = folderWith();
  for (const name of ['fares.csv', 'pricing.yaml', 'rulewright.config.yaml']) {
    cpSync(packagePath('examples/flights', name), path(name));
  }
  const { consoleUrl, temporalUiUrl } = await startDev(path());
  const page = await (await startBrowser())(consoleUrl);
  const night = async (date) => {
    await link(page, 'Home').first().click();
    await act(page, 'Trigger', { 'Business date': date });
    await textOf(region(page, date)).toContain('waits for approval: 1000 fares are priced');
  };
  const fares = async (date) =>
    new Map((await readRows(path(`out/fares/ds=${date}`))).map(({ offer, fare }) => [offer, Math.round(fare * 100)]));

  await textOf(region(page, 'Latest runs')).toContain('No runs yet');
  await night('2026-03-02');
  await link(page, 'Home').first().click();
  await act(region(page, 'Waiting'), 'Approve', { Reason: 'Looks right' });
  await link(page, 'The run on 2026-03-02: success').waitFor();

  await link(page, 'Rules').click();
  await link(page, 'flight-fares').click();
  await page.getByRole('button', { name: /^FillEmptyFlight/ }).click();
  await retype(page, 'Value 1', 'percent_off(faer, 30)');
  await textOf(page.locator('.cm-lintRange-error')).toBe('faer');
  await textOf(region(page, 'Problems')).toContain('faer: did you mean fare?');
  expect(await button(page, 'Save version').isDisabled()).toBe(true);

  await retype(page, 'Value 1', 'percent_off(fare, departs)');
  await textOf(region(page, 'Problems')).toContain('1 error FillEmptyFlight: Spark refuses this');
  expect(await button(page, 'Save version').isDisabled()).toBe(true);

  await page.getByRole('textbox', { name: 'Condition 2' }).click();
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.press('Backspace');
  await page.keyboard.type('seats_l');
  await page.getByRole('option', { name: /^seats_left/ }).click();
  await page.keyboard.insertText(' / seats > 0.4');
  await retype(page, 'Value 1', 'percent_off(fare, 30)');
  await textOf(region(page, 'Problems')).toBe('No problems');

  // F0002 leaves in 11 days, on a Friday. Searched for a day later, it is 168.46 less 25% or 30%, and 19 more.
  const results = region(page, 'Results');
  await textOf(results).toMatch(/The draft changes [1-9]\d* of 100 sample rows/);
  await button(results, 'Show all').click();
  await button(results, 'F0002').click();
  await results.getByText('Change this row’s input').click();
  await results.getByRole('textbox', { name: 'searched' }).fill('2026-03-03');
  await textOf(results.getByRole('row', { name: /^F0002/ })).toBe('F0002 145.35 136.92 −8.43');
  await button(results, 'Keep as a test').click();
  await page.reload();
  await button(page, 'Tests').click();
  await button(page, 'Run the tests').click();
  await page.getByText('1 test passed.').waitFor();

  await button(results, 'Impact').click();
  await button(results, 'See the impact').click();
  await textOf(results).toContain('Changed FillEmptyFlight (actions)');
  const foreseen = await results.innerText();

  await act(page, 'Save version', { 'What has changed': 'A deeper discount on empty flights' });
  await textOf(region(page, 'Version 2')).toContain('Changed FillEmptyFlight (actions)');
  await act(page, 'Promote');
  await textOf(region(page, 'Promotions')).toContain('production promote version 2 1');
  const { files } = (await cli(path(), ['rules', 'show', 'flight-fares@production', '--json'])).json;
  expect(files[0].text).toBe(
    readFileSync(path('pricing.yaml'), 'utf8')
      .replace('(fare, 25)', '(fare, 30)')
      .replace('seats_left / seats > 0.4', '"$&"'),
  );

  await night('2026-03-03');
  const before = await fares('2026-03-02');
  const after = await fares('2026-03-03');
  const moved = [...after].filter(([offer, cents]) => cents !== before.get(offer));
  const lost = moved.reduce((sum, [offer, cents]) => sum + before.get(offer) - cents, 0) / 100;
  expect(moved.length).toBeGreaterThan(10);
  expect(foreseen).toContain(`${moved.length} of 1,000`);
  expect(foreseen).toContain(`−${lost.toLocaleString('en-US')}`);

  await page.getByRole('link', { name: /^\d{8}-\d{6}/ }).click();
  await textOf(region(page, 'Steps')).toMatch(/Validate .* Publish .* Rows in 1,000 Rows out 1,000 Rejected 0/);
  await textOf(region(page, 'What ran')).toContain('flight-fares@2');
  await region(page, 'Firings').getByText('14.0%').waitFor();
  await region(page, 'Trend').getByText('03-02').waitFor();
  const history = await link(page, 'History in Temporal ↗').getAttribute('href');
  expect(history).toBe(`${temporalUiUrl}/namespaces/default/workflows/${history.split('/').at(-1)}`);
  expect((await fetch(history.replace('/namespaces', '/api/v1/namespaces'))).status).toBe(200);
  const replay = await act(page, 'Replay');
  await replay
    .getByRole('status')
    .filter({ hasText: /identical/i })
    .waitFor();
  await button(replay, 'Close').click();

  const [offer, cents] = moved[0];
  await link(page, 'Explain a row').click();
  await page.getByLabel('Value').fill(offer);
  await page.keyboard.press('Enter');
  await region(page, `offer ${offer}`).waitFor();
  await page.reload();
  const step = (name) => textOf(page.getByRole('row', { name: new RegExp(`^${name} `) }));
  await step('EarlyBird').toContain('not met days_ahead() >= 75');
  await step('FillEmptyFlight').toMatch(/fired −\d/);
  await step('LateBooking').toContain('blocked by FillEmptyFlight');
  await step('Result').toBe(`Result fare ${(cents / 100).toFixed(2)}`);
});
