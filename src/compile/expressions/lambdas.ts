import type { Typed } from '../../rules/typing.js';
import { caseOf } from '../sql.js';
import type { Fault } from './faults.js';
import { lambdaSql } from './print.js';

type Lambda = Typed & { kind: 'lambda' };

/** Lifts a fault in a lambda's body to the call that applies it, by running the guard over the same elements. */
export function lambdaFault(
  call: Typed,
  lambda: Lambda,
  inBody: Fault,
  sql: (node: Typed) => string,
): Fault | undefined {
  const code = call.kind === 'call' ? codeOverElements(call.name, call.args, lambda, inBody, sql) : undefined;
  return code === undefined ? undefined : { test: `(${code} > 0)`, code };
}

function codeOverElements(
  name: string,
  args: readonly Typed[],
  lambda: Lambda,
  { test, code }: Fault,
  sql: (node: Typed) => string,
): string | undefined {
  const before = args.slice(0, args.indexOf(lambda)).map(sql);
  const inputs = before.join(', ');
  const body = lambda.args.map(sql).join();
  const codeOrNull = lambdaSql(lambda.parameters, `if(${test}, ${code}, NULL)`);
  switch (name) {
    case 'transform':
    case 'filter':
      return `array_min(transform(${inputs}, ${codeOrNull}))`;
    case 'zip_with':
      return `array_min(zip_with(${inputs}, ${codeOrNull}))`;
    case 'map_filter':
    case 'transform_keys':
    case 'transform_values':
      return `array_min(map_values(transform_values(${inputs}, ${codeOrNull})))`;
    case 'map_zip_with':
      return `array_min(map_values(map_zip_with(${inputs}, ${codeOrNull})))`;
    case 'exists':
    case 'forall': {
      // These stop at the first element that decides the answer, so a fault beyond it does not count.
      const verdict = caseOf(
        [
          [test, code],
          [name === 'exists' ? body : `NOT ${body}`, '0'],
        ],
        'NULL',
      );
      return `get(array_compact(transform(${inputs}, ${lambdaSql(lambda.parameters, verdict)})), 0)`;
    }
    case 'aggregate':
    case 'reduce': {
      if (before.length === 3) return `transform(array(aggregate(${inputs})), ${codeOrNull})[0]`;
      const [total = '', element = ''] = lambda.parameters;
      const [elements, start] = before;
      const pair = (value: string, fault: string): string => `named_struct('value', ${value}, 'fault', ${fault})`;
      const next = `transform(array(${total}_pair.value), ${total} -> if(${test}, ${pair(total, code)}, ${pair(body, '0')}))[0]`;
      const merge = `(${total}_pair, ${element}) -> if(${total}_pair.fault > 0, ${total}_pair, ${next})`;
      return `aggregate(${elements}, ${pair(start ?? '', '0')}, ${merge}).fault`;
    }
  }
  return undefined;
}
