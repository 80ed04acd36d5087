// The medians as Markdown tables, and as a chart.
import { availableParallelism, cpus, totalmem } from 'node:os';
import { escaped } from '../dist/src/markup.js';
import { TITLES } from './programs.mjs';

const whole = (number) => Math.round(number).toLocaleString('en-US');
const time = (seconds) => `${seconds < 20 ? seconds.toFixed(1) : whole(seconds)} s`;
const table = (rows) =>
  [rows[0], rows[0].map(() => '---'), ...rows.slice(1)].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
function nameOf({ program, input }, ours) {
  if (program === ours.program) return `${whole(input.rows)} rows`;
  return program === 'spark' ? 'on Spark' : TITLES[program];
}

function resultOf({ ours, peer, shows }, timeOf) {
  if (shows === 'seconds') return time(timeOf(ours));
  if (shows === 'speed') return `${(timeOf(peer) / timeOf(ours)).toFixed(1)}x the speed`;
  return `${(timeOf(ours) / timeOf(peer)).toFixed(2)}x the time`;
}

/** `samplesOf` gives a command's measurements. */
export function report(workloads, commands, samplesOf) {
  const sorted = (command, key) =>
    samplesOf(command)
      .map((sample) => sample[key])
      .sort((a, b) => a - b);
  const median = (command, key) => sorted(command, key)[samplesOf(command).length >> 1];
  const timeOf = (command) => median(command, 'seconds');
  const ratios = workloads.map((workload) => {
    const { title, ours, peer } = workload;
    return [
      title,
      whole(ours.input.rows),
      time(timeOf(ours)),
      peer ? `${workload.peerName ?? nameOf(peer, ours)}, ${time(timeOf(peer))}` : '',
      resultOf(workload, timeOf),
    ];
  });
  const details = commands.map((command) => {
    const { program, rules, input } = command;
    const times = sorted(command, 'seconds');
    return [
      TITLES[program] + (program === 'sail' ? ' on Sail' : '') + (command.evaluator ? ', no kernel' : ''),
      rules?.name ?? '',
      whole(input.rows) + (input.csv ? ', Parquet' : ''),
      times.map((seconds) => time(seconds).slice(0, -2)).join(', '),
      time(median(command, 'firstFile')),
      `${whole(median(command, 'peakMb'))} MB`,
      `${whole(median(command, 'writtenMb'))} MB`,
    ];
  });
  const notes = workloads.flatMap(({ key, title, ours, bytesOf }) => [
    ...(bytesOf
      ? [
          `With ${title}, history adds ${whole(100 * (median(ours, 'writtenMb') / median(bytesOf, 'writtenMb') - 1))}% to the bytes written.`,
        ]
      : []),
    ...(key === 'vacation'
      ? [
          `${title} makes ${whole(ours.input.rows / timeOf(ours) / availableParallelism())} decisions a second on each core.`,
        ]
      : []),
  ]);
  const markdown = [
    `${availableParallelism()} cores (${cpus()[0].model}), ${whole(totalmem() / 2 ** 30)} GB`,
    table([['Workload', 'Rows', 'Rulewright', 'Against', 'Result'], ...ratios]),
    notes.join('\n'),
    table([['Program', 'Rules', 'Rows', 'Seconds', 'Planning', 'Peak memory', 'Written'], ...details]),
  ].join('\n\n');
  return {
    markdown,
    svg: chart(
      workloads.filter(({ peer }) => peer && peer.program !== 'spark'),
      timeOf,
    ),
  };
}

function chart(workloads, timeOf) {
  const width = 760;
  const left = 16;
  const longest = 580;
  const step = 62;
  const scale = longest / Math.max(1, ...workloads.flatMap(({ ours, peer }) => [timeOf(ours), timeOf(peer)]));
  const text = (x, y, content, weight = 400) =>
    `<text x="${x.toFixed(1)}" y="${y}" font-weight="${weight}">${escaped(content)}</text>`;
  const bar = (command, y, fill) => {
    const length = timeOf(command) * scale;
    const label = text(left + length + 6, y + 11, `${TITLES[command.program]}, ${time(timeOf(command))}`);
    return `<rect x="${left}" y="${y}" width="${length.toFixed(1)}" height="13" rx="2" fill="${fill}"/>${label}`;
  };
  const groups = workloads.map(({ title, ours, peer }, at) => {
    const top = 24 + at * step;
    return (
      text(left, top, `${title}, ${whole(ours.input.rows)} rows`, 600) +
      bar(ours, top + 7, '#2563eb') +
      bar(peer, top + 23, '#9ca3af')
    );
  });
  const size = `width="${width}" height="${workloads.length * step + 14}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#111827" role="img">`,
    `<title>Seconds for each whole command</title><rect ${size} fill="#fff"/>`,
    ...groups,
    '</svg>\n',
  ].join('\n');
}
