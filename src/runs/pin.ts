import { RulewrightError } from '../errors.js';
import { declaredSchema } from '../input/declared-schema.js';
import type { Chooser } from '../input/files.js';
import { describeInput, type Input } from '../input/input.js';
import type { SampleAdditions } from '../rules/read-options.js';
import { parseReference } from '../rulesets/versions/reference.js';
import type { Pinned, RunStart } from '../store/records.js';
import { regionOf } from '../store/runner-config.js';
import type { Store } from '../store/store.js';
import { draftPinned } from './draft-pinned.js';
import { unprocessed } from './incremental.js';
import { type RulesSource, readRules } from './rules-source.js';
import { expectationsFor } from './steady-types.js';

/** Some 3,000 rules. */
const LARGE_RULES_BYTES = 500_000;

/**
 * Validates and compiles a run's rules, and stores all that the run depends on, so that later edits cannot reach it.
 * `ifLarge` does the same elsewhere, for rules that would keep this thread busy for seconds.
 */
export async function pinRun(store: Store, runId: string, ifLarge?: () => Promise<unknown>): Promise<Pinned> {
  await store.requireOpen(runId);
  const earlier = await store.read(runId, 'pinned');
  if (earlier) return earlier;
  const start = await store.require(runId, 'start');
  const { settings, date } = start;
  const pinElsewhere = async (): Promise<Pinned> => {
    await ifLarge?.();
    return store.require(runId, 'pinned');
  };

  // Even parsing a large file takes seconds, so its size is looked at first.
  if (ifLarge && (await isLargeFile(store, settings.rules))) return pinElsewhere();
  const source = await readRules(store, { ...settings, date });
  if (ifLarge && isLarge(source)) return pinElsewhere();

  refuseOutputWithinInput(settings);
  const choose: Chooser | undefined = settings.incremental ? (files) => unprocessed(start, files) : undefined;
  const input = await inputOf(store, start, source, choose);
  refuseOwnOutputAsInput(settings, input);
  return store.writeOnce(runId, 'pinned', await draftPinned(store, start, source, input, []));
}

async function isLargeFile({ storage }: Store, rules: string): Promise<boolean> {
  if (parseReference(rules)) return false;
  const file = await storage.stat(rules);
  return file !== undefined && file.size > LARGE_RULES_BYTES;
}

function refuseOutputWithinInput({ input, output }: RunStart['settings']): void {
  if (!`${output}/`.startsWith(`${input}/`)) return;
  throw new RulewrightError(
    'usage',
    `The output ${output} is within the input, so the next run would read it. Choose another folder.`,
  );
}

/** For an input that is a pattern, which may or may not reach into the output. */
function refuseOwnOutputAsInput({ output }: RunStart['settings'], { location, files }: Input): void {
  if (!output.startsWith(`${location}/`)) return;
  const own = files.find(({ uri }) => uri.startsWith(`${output}/`));
  if (!own) return;
  throw new RulewrightError(
    'usage',
    `The input takes in ${own.uri}, which is under the output. Narrow the pattern, or choose another folder.`,
  );
}

function isLarge({ rules, attachments }: RulesSource): boolean {
  return [rules, ...attachments].reduce((total, { bytes }) => total + bytes.length, 0) > LARGE_RULES_BYTES;
}

export async function inputOf(
  store: Store,
  start: RunStart,
  source: RulesSource,
  choose?: Chooser,
  sampleAdditions?: SampleAdditions,
): Promise<Input> {
  const { input, schema, partitionFilter, read, runner } = start.settings;
  return describeInput(store.storage, input, {
    declared: schema === null ? [] : declaredSchema(schema),
    partitionFilter,
    region: regionOf(runner),
    read,
    choose,
    sampleAdditions,
    expectations: await expectationsFor(store, start, source),
  });
}
