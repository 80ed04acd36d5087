import { appendFile, mkdir, readFile, writeFile } from 'node:fs/promises';

const here = (path: string): URL => new URL(path, import.meta.url);

export async function readRates(date: string): Promise<{ region: string; rate: number }[]> {
  const rates: Record<string, number> = JSON.parse(await readFile(here(`data/${date}/rates.json`), 'utf8'));
  return Object.entries(rates).map(([region, rate]) => ({ region, rate }));
}

/** The supplier says how many fares it sent, so a region without a rate cannot go unnoticed. */
export async function checkTotals(date: string, priced: number): Promise<void> {
  const { fares } = JSON.parse(await readFile(here(`data/${date}/manifest.json`), 'utf8'));
  if (priced !== fares) throw new Error(`${fares} fares were sent, but ${priced} were priced`);
}

/** A shop with an HTTP endpoint would be told by a `webhook` task instead. */
export async function tellShop(date: string, folders: string[]): Promise<void> {
  await writeFile(here('out/shop.json'), JSON.stringify({ date, folders }));
}

export async function alert(message: string): Promise<void> {
  await mkdir(here('out'), { recursive: true });
  await appendFile(here('out/alerts.log'), `${message}\n`);
}
