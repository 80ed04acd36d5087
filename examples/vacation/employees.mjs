// Prints invented employees as CSV: ages spread evenly from 16 to 70, and service evenly over the years since 16.
import { once } from 'node:events';

const count = Number(process.argv[2] ?? 1_000_000);
if (!Number.isSafeInteger(count) || count < 0) {
  console.error('Give the number of employees, as in: node employees.mjs 1000000');
  process.exit(2);
}

let state = 1;
function upTo(most) {
  state = (state * 48_271) % 2_147_483_647;
  return state % (most + 1);
}

let text = 'id,age,service\n';
for (let id = 1; id <= count; id++) {
  const age = 16 + upTo(54);
  text += `E${id},${age},${upTo(age - 16)}\n`;
  if (text.length < 2 ** 20) continue;
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  text = '';
}
process.stdout.write(text);
