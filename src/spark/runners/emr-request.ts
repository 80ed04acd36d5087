import type { StartJobRunRequest } from '@aws-sdk/client-emr-serverless';
import { merged } from '../../store/aws/clients.js';
import type { EmrServerlessConfig } from '../../store/runner-config.js';
import type { JobSpec } from './runner.js';
import { withLargeStacks } from './spark-command.js';

const DEFAULT_TIMEOUT_MINUTES = 720;

/** The name holds the key too, since listings give names but neither tokens nor tags. */
export function jobName(key: string): string {
  return `rulewright-${key}`;
}

/** The same for every retry of one submission, as the service may refuse a token whose request has changed. */
export function startRequest(config: EmrServerlessConfig, { key, artifact, task, logs }: JobSpec): StartJobRunRequest {
  const properties = withLargeStacks(config.sparkConf);
  const defaults = {
    executionRoleArn: config.roleArn,
    executionTimeoutMinutes: config.timeoutMinutes ?? DEFAULT_TIMEOUT_MINUTES,
    tags: config.tags,
    configurationOverrides: {
      // Properties go here and not in sparkSubmitParameters, whose rules for quoting are not documented.
      applicationConfiguration: [{ classification: 'spark-defaults', properties }],
      monitoringConfiguration: { s3MonitoringConfiguration: { logUri: config.logUri ?? logs } },
    },
  };
  const fixed = {
    applicationId: config.applicationId,
    clientToken: key,
    name: jobName(key),
    jobDriver: { sparkSubmit: { entryPoint: artifact } },
  };
  const request = merged(merged(defaults, config.raw ?? {}), fixed) as StartJobRunRequest & typeof fixed;
  return {
    ...request,
    jobDriver: { sparkSubmit: { ...request.jobDriver.sparkSubmit, entryPointArguments: ['--task', task] } },
  };
}
