export const TRIGGER_RULES = [
  'all_success',
  'all_done',
  'one_failed',
  'one_success',
  'none_failed',
  'none_failed_min_one_success',
] as const;

export type TriggerRule = (typeof TRIGGER_RULES)[number];
