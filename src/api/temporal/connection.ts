import { Client, Connection } from '@temporalio/client';
import type { DataConverter } from '@temporalio/common';
import { type ClientConnectConfig, loadClientConnectConfig } from '@temporalio/envconfig';
import { messageOf, RulewrightError } from '../../errors.js';
import { localFolder } from '../../spark/setup/cache.js';
import type { Progress } from '../../spark/setup/environments.js';
import type { Store } from '../../store/store.js';
import { type ConverterOptions, dataConverterFor } from './data-converter.js';
import { joinEmbeddedServer } from './embedded.js';

export interface Temporal {
  client: Client;
  namespace: string;
  connectionOptions: ClientConnectConfig['connectionOptions'];
  /** The user's, which the client has too. */
  dataConverter?: DataConverter | undefined;
  /** Known only for the embedded server. */
  uiUrl?: string;
}

/** All that a deploy needs, which a user's own client can give. */
export type TemporalClient = Pick<Temporal, 'client' | 'namespace' | 'uiUrl'>;

/** What Temporal's standard environment variables and profile say, if they name a server. */
export function configuredTemporal(): ClientConnectConfig | undefined {
  try {
    const config = loadClientConnectConfig();
    return config.connectionOptions.address ? config : undefined;
  } catch (error) {
    throw new RulewrightError(
      'setup',
      `Temporal's settings cannot be read: ${messageOf(error)}. Check the TEMPORAL_ variables and profile.`,
    );
  }
}

/** Runs `work` against the configured server, or else against the store's embedded one. */
export async function withTemporal<Result>(
  store: Store,
  options: ConverterOptions & { progress: Progress },
  work: (temporal: Temporal) => Promise<Result>,
  whileStarting?: () => void,
): Promise<Result> {
  const { progress } = options;
  const dataConverter = await dataConverterFor(options);
  const configured = configuredTemporal();
  if (configured) return withConnection({ ...configured, dataConverter }, work);
  const folder = localFolder(store, 'temporal');
  const { address, uiUrl, release } = await joinEmbeddedServer(folder, progress, whileStarting);
  try {
    const config = { connectionOptions: { address }, dataConverter };
    const advice = `This is the embedded server, whose log is ${folder}/server.log. Try again.`;
    return await withConnection(config, (temporal) => work({ ...temporal, uiUrl }), advice);
  } finally {
    await release();
  }
}

export async function withConnection<Result>(
  { connectionOptions, namespace = 'default', dataConverter }: ClientConnectConfig & Pick<Temporal, 'dataConverter'>,
  work: (temporal: Temporal) => Promise<Result>,
  advice = 'Check TEMPORAL_ADDRESS, TEMPORAL_NAMESPACE and the TLS and API key settings, or unset them to use the embedded server.',
): Promise<Result> {
  let connection: Connection | undefined;
  try {
    connection = await Connection.connect(connectionOptions);
    await connection.workflowService.describeNamespace({ namespace });
  } catch (error) {
    await connection?.close();
    throw new RulewrightError(
      'setup',
      `Cannot use namespace ${namespace} of Temporal at ${connectionOptions.address}: ${messageOf(error)}\n${advice}`,
    );
  }
  try {
    const client = new Client({ connection, namespace, ...(dataConverter && { dataConverter }) });
    return await work({ client, namespace, connectionOptions, dataConverter });
  } finally {
    await connection.close();
  }
}
