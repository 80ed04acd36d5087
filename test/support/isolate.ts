import { devNull } from 'node:os';

// No test may reach a Temporal server that the developer has configured.
for (const name of Object.keys(process.env)) if (name.startsWith('TEMPORAL_')) delete process.env[name];
process.env.TEMPORAL_CONFIG_FILE = `${devNull}.absent`;
