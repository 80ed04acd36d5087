import { VERSION } from '../package.js';
import { isS3, tableNameOf } from '../store/locations.js';
import { type Pinned, type RunRecord, type RunStart, rulesetVersionOf } from '../store/records.js';
import { regionOf } from '../store/runner-config.js';
import { sha256 } from '../store/sha256.js';

const SPEC = 'https://openlineage.io/spec';
const PRODUCER = `pkg:npm/rulewright@${VERSION}`;
const TIMEOUT_MS = 5000;
/** Of that time, the most that the catalog may take. */
const CATALOG_MS = 3000;

interface Dataset {
  namespace: string;
  name: string;
}

/** `table` is the output's other name, in the catalog. */
type Datasets = Record<'input' | 'output', Dataset> & { table: Dataset | undefined };

/** Tells the OpenLineage server in OPENLINEAGE_URL, if there is one, that a run has begun or ended. Throws if it cannot. */
export async function sendLineage(run: (RunStart & { pinned: Pinned }) | RunRecord): Promise<void> {
  const {
    OPENLINEAGE_URL: url,
    OPENLINEAGE_ENDPOINT: endpoint = 'api/v1/lineage',
    OPENLINEAGE_API_KEY: key,
    OPENLINEAGE_DISABLED: off,
  } = process.env;
  // A run that failed validation has sent no START, and so sends no end.
  if (!url || /^true$/i.test(off ?? '') || !run.pinned) return;
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const datasets = await datasetsOf(run.settings);
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  if (key) headers.authorization = `Bearer ${key}`;
  const response = await fetch(`${url.replace(/\/+$/, '')}/${endpoint.replace(/^\/+/, '')}`, {
    method: 'POST',
    headers,
    body: JSON.stringify(eventOf(run, run.pinned, 'endedAt' in run ? run : undefined, datasets)),
    redirect: 'manual',
    signal,
  }).catch((error) => {
    throw new Error(`The server could not be reached (${error.cause?.code ?? error.name})`);
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The server answered ${response.status}`);
}

/** `record` is there once the run has ended. */
function eventOf(start: RunStart, pinned: Pinned, record: RunRecord | undefined, datasets: Datasets): object {
  const rulesetVersion = rulesetVersionOf(pinned);
  return {
    eventType: record ? endingOf(record) : 'START',
    eventTime: record?.endedAt ?? start.startedAt,
    producer: PRODUCER,
    schemaURL: `${SPEC}/2-0-2/OpenLineage.json#/$defs/RunEvent`,
    run: { runId: uuidOf(start.runId), facets: runFacets(start, rulesetVersion, record?.error) },
    job: { namespace: process.env.OPENLINEAGE_NAMESPACE || 'rulewright', name: rulesetVersion.replace(/@\w+$/, '') },
    inputs: [{ ...datasets.input, facets: { schema: schemaFacet(pinned.input.columns) } }],
    outputs: [outputOf(datasets, record)],
  };
}

/** OpenLineage wants a UUID, and the same one in each event of a run. This is one of version 8, made from the id's hash. */
function uuidOf(runId: string): string {
  return sha256(runId).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

function runFacets({ runId, date }: RunStart, rulesetVersion: string, error: RunRecord['error'] | undefined): object {
  const _schemaURL = `${SPEC}/2-0-2/OpenLineage.json#/$defs/RunFacet`;
  const facets = { rulewright_run: { _producer: PRODUCER, _schemaURL, runId, date, rulesetVersion } };
  if (!error) return facets;
  const errorMessage = facet('1-0-1', 'ErrorMessageRunFacet', { message: error.message, programmingLanguage: 'SQL' });
  return { ...facets, errorMessage };
}

/** What is undefined here is left out of the JSON. */
function outputOf({ output, table }: Datasets, record: RunRecord | undefined): object {
  const symlinks = table && facet('1-0-1', 'SymlinksDatasetFacet', { identifiers: [{ ...table, type: 'TABLE' }] });
  const result = record?.error ? undefined : record?.findings.result;
  if (!result) return { ...output, facets: symlinks && { symlinks } };
  const rowCount = record?.findings.rows?.output;
  return {
    ...output,
    facets: { schema: schemaFacet(result.columns), symlinks },
    outputFacets: { outputStatistics: facet('1-0-2', 'OutputStatisticsOutputDatasetFacet', { rowCount }) },
  };
}

function schemaFacet(fields: readonly object[]): object {
  return facet('1-1-1', 'SchemaDatasetFacet', { fields });
}

function facet(version: string, name: string, fields: object): object {
  return { _producer: PRODUCER, _schemaURL: `${SPEC}/facets/${version}/${name}.json#/$defs/${name}`, ...fields };
}

async function datasetsOf({ input, output, table, runner }: RunStart['settings']): Promise<Datasets> {
  const inputTable = tableNameOf(input);
  const [source, target] = await Promise.all([
    inputTable ? tableDataset(inputTable, regionOf(runner)) : datasetAt(input),
    table ? tableDataset(table, regionOf(runner)) : undefined,
  ]);
  return { input: source, output: datasetAt(output), table: target };
}

/** As OpenLineage's naming rules have it. An event with a vaguer namespace is better than none. */
async function tableDataset(table: string, region: string | undefined): Promise<Dataset> {
  const { CatalogTable } = await import('../store/aws/catalog.js');
  const namespace = await new CatalogTable(table, region)
    .catalogArn(AbortSignal.timeout(CATALOG_MS))
    .catch(() => 'glue');
  return { namespace, name: `table/${table.replace('.', '/')}` };
}

function datasetAt(location: string): Dataset {
  if (!isS3(location)) return { namespace: 'file', name: location };
  const [bucket, ...key] = location.slice('s3://'.length).split('/');
  return { namespace: `s3://${bucket}`, name: key.join('/') || '/' };
}

function endingOf({ error }: RunRecord): 'COMPLETE' | 'ABORT' | 'FAIL' {
  if (!error) return 'COMPLETE';
  return error.code === 'cancelled' ? 'ABORT' : 'FAIL';
}
