import { devNull } from 'node:os';

// No test may reach a Temporal server that the developer has configured.
for (const name of Object.keys(process.env)) if (name.startsWith('TEMPORAL_')) delete process.env[name];
process.env.TEMPORAL_CONFIG_FILE = `${devNull}.absent`;

// Nor a lineage server.
delete process.env.OPENLINEAGE_URL;

// Nor AWS: the keys are dummies, and the endpoint is a closed loopback port until a test puts a stand-in there.
for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
Object.assign(process.env, {
  AWS_ACCESS_KEY_ID: 'dummy-key-id',
  AWS_SECRET_ACCESS_KEY: 'dummy-secret-key',
  AWS_REGION: 'us-east-1',
  AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
});
