/** These keep a run's history and payloads within Temporal's limits. */
export const MAX_TASKS = 1000;

export const MAX_ITEMS = 1000;

export const MAX_DAG_BYTES = 1_000_000;

export const MAX_OUTPUT_BYTES = 256_000;
