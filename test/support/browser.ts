import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { chromiumPath } from './chromium.js';

/** It only keeps a broken test from hanging. */
const PATIENCE_MS = 180_000;

/** Gives a way to open pages, each as another person. The test fails if one raises an error or asks anything of another host. */
export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: chromiumPath,
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const faults = [];
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  return async (url) => {
    const page = await (await browser.newContext({ viewport: { width: 1440, height: 960 } })).newPage();
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', ({ message }) => faults.push(message));
    page.on('dialog', (dialog) => faults.push(`a script opened a dialog: ${dialog.message()}`));
    page.on('request', (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()));
    page.on('console', (line) => /Content Security|AG Grid/.test(line.text()) && faults.push(line.text()));
    await page.goto(url);
    return page;
  };
}

export function textOf(locator) {
  return expect.poll(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim(), {
    timeout: PATIENCE_MS,
  });
}

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const link = (within, name) => within.getByRole('link', { name, exact: true });
export const region = (within, name) => within.getByRole('region', { name, exact: true });

/** Presses a button, fills in the dialog that it opens, and confirms. */
export async function act(within, verb, fields = {}) {
  await button(within, verb).first().click();
  const dialog = within.getByRole('dialog');
  for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(new RegExp(`^${label}`)).fill(value);
  await button(dialog, verb).click();
  return dialog;
}

export async function retype(page, label, text) {
  await page.getByRole('textbox', { name: label, exact: true }).click();
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.insertText(text);
}
