// The Lambda function that tells Rulewright of each new object. Lambda's runtime brings the AWS SDK.
import { Client, Connection } from '@temporalio/client';
import { s3EventHandler } from 'rulewright/client';

const { TEMPORAL_ADDRESS, TEMPORAL_NAMESPACE, TEMPORAL_API_KEY_SECRET, TASK_QUEUE } = process.env;

async function readApiKey() {
  const { GetSecretValueCommand, SecretsManagerClient } = await import('@aws-sdk/client-secrets-manager');
  const secret = await new SecretsManagerClient().send(
    new GetSecretValueCommand({ SecretId: TEMPORAL_API_KEY_SECRET }),
  );
  return secret.SecretString;
}

async function connect() {
  const credentials = TEMPORAL_API_KEY_SECRET ? { tls: true, apiKey: await readApiKey() } : {};
  const connection = await Connection.connect({ address: TEMPORAL_ADDRESS, ...credentials });
  const client = new Client({ connection, namespace: TEMPORAL_NAMESPACE });
  return { connection, handle: s3EventHandler(client, { taskQueue: TASK_QUEUE }) };
}

let temporal;

/** If it throws, the event comes again. */
export async function handler(event) {
  temporal ??= await connect();
  try {
    return await temporal.handle(event);
  } catch (error) {
    // The key may have been rotated, so the next event connects afresh.
    await temporal.connection.close();
    temporal = undefined;
    throw error;
  }
}
