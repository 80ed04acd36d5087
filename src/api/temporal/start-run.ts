import { setTimeout as sleep } from 'node:timers/promises';
import { ApplicationFailure, CancelledFailure, type Client, WorkflowFailedError } from '@temporalio/client';
import { asConverterError, RulewrightError } from '../../errors.js';
import { newRunId } from '../../runs/ids.js';
import {
  DECISION_SIGNAL,
  DEFAULT_TASK_QUEUE,
  REPLAY_WORKFLOW,
  type ReplayRequest,
  type ReplayVerdict,
  RUN_WORKFLOW,
  type RunDecision,
  type RunRequest,
  type RunResult,
  type RunStatus,
  STATUS_QUERY,
} from '../../runs/model.js';
import { resolveRequest } from '../../runs/request.js';

export interface StartOptions {
  /** Default: `rulewright`. */
  taskQueue?: string | undefined;
}

export interface RunHandle {
  /** Also the id of its workflow. */
  readonly runId: string;
  status(): Promise<RunStatus>;
  /** Follows the run to its end, telling `onStatus` of each change that it sees. Throws a RulewrightError if it fails. */
  result(onStatus?: (status: RunStatus) => void): Promise<RunResult>;
  /** For a run that a guard holds. The first decision stands. */
  decide(decision: RunDecision): Promise<void>;
  /** Asks the run to stop its job. `result()` settles once it has. */
  cancel(): Promise<void>;
}

const FIRST_POLL_MS = 200;
const SLOWEST_POLL_MS = 5000;

export async function startRun(client: Client, request: RunRequest, options: StartOptions = {}): Promise<RunHandle> {
  const { date } = resolveRequest(request, new Date().toISOString());
  const runId = newRunId();
  const workflow = await client.workflow.start<(request: RunRequest) => Promise<RunResult>>(RUN_WORKFLOW, {
    workflowId: runId,
    taskQueue: options.taskQueue ?? DEFAULT_TASK_QUEUE,
    args: [{ ...request, requestId: runId }],
    staticSummary: `Rules ${asCode(request.rules.split('/').at(-1) ?? '', 80)} for ${date}`,
    staticDetails: (['rules', 'input', 'output'] as const)
      .map((part) => `- ${part}: ${asCode(request[part], 1000)}`)
      .join('\n'),
  });
  const status = (): Promise<RunStatus> => workflow.query(STATUS_QUERY);

  return {
    runId: workflow.workflowId,
    status,
    decide: (decision) => workflow.signal(DECISION_SIGNAL, decision),
    async cancel() {
      await workflow.cancel();
    },
    async result(onStatus) {
      const ended = new AbortController();
      // A signal of its own for each query, since the client never removes its listener.
      const statusUntilEnded = (): Promise<RunStatus> =>
        client.withAbortSignal(AbortSignal.any([ended.signal]), status);
      if (onStatus) void watch(statusUntilEnded, onStatus, ended.signal);
      try {
        return await workflow.result();
      } catch (error) {
        throw explained(error);
      } finally {
        ended.abort();
      }
    },
  };
}

export interface ReplayHandle {
  readonly workflowId: string;
  /** Throws a RulewrightError only if no verdict could be reached. */
  result(): Promise<ReplayVerdict>;
  cancel(): Promise<void>;
}

/** Its workflow's id begins with that of the run, so that the two are found together. */
export async function startReplay(
  client: Client,
  request: ReplayRequest,
  options: StartOptions = {},
): Promise<ReplayHandle> {
  const workflow = await client.workflow.start<(request: ReplayRequest) => Promise<ReplayVerdict>>(REPLAY_WORKFLOW, {
    workflowId: `${request.runId}/replay/${newRunId()}`,
    taskQueue: options.taskQueue ?? DEFAULT_TASK_QUEUE,
    args: [request],
    staticSummary: `Replay of run ${asCode(request.runId, 80)}`,
  });
  return {
    workflowId: workflow.workflowId,
    async cancel() {
      await workflow.cancel();
    },
    result: () => workflow.result().catch((error) => Promise.reject(explained(error))),
  };
}

async function watch(
  status: () => Promise<RunStatus>,
  onStatus: (status: RunStatus) => void,
  ended: AbortSignal,
): Promise<void> {
  let seen = '';
  let pause = FIRST_POLL_MS;
  while (!ended.aborted) {
    // A query fails while no worker is up, which says nothing about the run.
    const now = await status().catch(() => undefined);
    const changed = now !== undefined && JSON.stringify(now) !== seen;
    if (changed && !ended.aborted) onStatus(now);
    if (changed) seen = JSON.stringify(now);
    pause = changed ? FIRST_POLL_MS : Math.min(pause * 1.3, SLOWEST_POLL_MS);
    await sleep(pause, undefined, { signal: ended }).catch(() => {});
  }
}

function explained(error: unknown): unknown {
  return error instanceof WorkflowFailedError ? runError(error) : (asConverterError(error) ?? error);
}

function runError({ cause, message }: WorkflowFailedError): RulewrightError {
  if (cause instanceof CancelledFailure) return new RulewrightError('cancelled', 'The run was cancelled.');
  return new RulewrightError(
    (cause instanceof ApplicationFailure && cause.type) || 'internal',
    cause?.message ?? message,
  );
}

/** The Temporal UI renders summaries as Markdown, and a path must stay text there. */
function asCode(text: string, longest: number): string {
  return `\`${[...text.replace(/[`\p{Cc}]/gu, ' ')].slice(0, longest).join('')}\``;
}
