import { seededRandom } from '../random.js';

export const DATES = ['2026-01-30', '2026-01-31'];

/** Where a fault of storage or of the service may strike: at a call by which some step shows itself. */
export const PLACES = {
  arrival: ({ id }) => `^PUT .*/arrivals/${id}/`,
  queue: ({ id }) => `^(PUT|DELETE) .*/dags/${id}/(queued|active)/`,
  entry: ({ id }) => `^PUT .*/dags/${id}/runs/.*start`,
  state: ({ id }) => `^PUT .*/dags/${id}/runs/.*state`,
  look: ({ id }) => `^(GET|HEAD) .*/dags/${id}/runs/`,
  ending: ({ id }) => `^PUT .*/dags/${id}/runs/.*record`,
  validate: ({ id }) => `^GET .*/${id}/input`,
  submit: ({ service }) => `^StartJobRun ${service}`,
  wait: ({ service }) => `^GetJobRun ${service}`,
  stop: ({ service }) => `^(CancelJobRun|BatchStopJobRun) ${service}`,
  verify: ({ id }) => `^GET .*/${id}/out/_runs/\\d.*report`,
  findings: ({ world }) => `^PUT .*/${world.name}/store/runs/.*/findings`,
  publish: ({ id }) => `^PUT .*/${id}/out/_published`,
  copy: ({ id }) => `^PUT .*/${id}/out/ds=`,
  record: ({ world }) => `^PUT .*/${world.name}/store/runs/.*/record`,
};

/** A slow request lands 20 seconds late, whatever has become of its sender. */
const OF_CALLS = ['lost', 'lost', 'throttled', 'broken', 'lapsed', 'lapsed', 'stalled', 'slow'];
/** Of the schedule's own workflows, at the moment of the call. */
const OF_WORKFLOWS = ['terminate run', 'terminate DAG', 'reset run', 'reset DAG', 'cancel', 'clear'];
/** These strike every schedule that is under way. */
const OF_ALL = ['kill worker', 'freeze workers', 'lapse', 'terminate scheduler', 'reset scheduler', 'prune'];

/** What one DAG is asked to do, and what goes wrong meanwhile. It depends on the seed and the number alone. */
export function scheduleOf(number) {
  const { pick, oneIn, some, below } = seededRandom(number + 1);
  // The first numbers of neighbouring streams are alike.
  some(3, 3, () => below(2));
  const waits = oneIn(2);
  const date = () => DATES[Number(oneIn(5))];
  const request = () => ({
    type: pick(['arrive', 'arrive', 'arrive', 'trigger', 'backfill', 'clear', 'promote']),
    date: date(),
    version: pick(['first', 'first', 'second']),
    afterMs: below(4000),
  });
  const opening = [
    { type: 'arrive', date: DATES[0], version: 'first', afterMs: 0 },
    ...(waits ? [{ type: 'trigger', date: DATES[0], afterMs: 0 }] : []),
  ];
  const at = () => pick(Object.keys(PLACES));
  // Two places cannot tell one schedule's calls from another's, and one is seldom reached.
  const atOwn = () => pick(Object.keys(PLACES).filter((place) => !['findings', 'record', 'stop'].includes(place)));
  return {
    number,
    kind: pick(['emr-serverless', 'glue']),
    forgetsTokens: oneIn(2),
    waits,
    retries: below(2),
    copy: oneIn(2),
    jobs: some(3, 3, () => pick(['sound', 'sound', 'sound', 'sound', 'sound', 'dies', 'short'])),
    requests: [...(oneIn(2) ? opening : opening.toReversed()), ...some(0, 2, request)],
    faults: [
      ...some(1, 2, () => ({ at: at(), effect: pick(OF_CALLS), times: 1 + below(3) })),
      ...some(0, 1, () => ({ at: atOwn(), effect: pick(OF_WORKFLOWS), times: 1, point: below(100) })),
      ...(number % 12 === 0 || number < OF_ALL.length
        ? [{ at: atOwn(), effect: number < OF_ALL.length ? OF_ALL[number] : pick(OF_ALL), times: 1, point: below(100) }]
        : []),
    ],
  };
}
