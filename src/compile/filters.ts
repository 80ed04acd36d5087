import { columnsRead, type Expression, nodesOf, operationOf } from '../rules/expression.js';
import { typed } from '../rules/typing.js';
import { cellsOf } from './expressions/constants.js';
import { type Context, callsPython, evaluateCondition } from './expressions/evaluate.js';
import { RejectionTable } from './expressions/faults.js';
import { Printer } from './expressions/printer.js';
import type { Filter } from './step.js';

/** Functions that go over a whole text or list, where most others take a few instructions. */
const COSTLY =
  /like|regexp|split|json|format|^to_|contains|substring_index|^(exists|forall|filter|transform|aggregate)$/i;

/**
 * Takes the conditions on input columns out of a rule, to be tested first and the cheap ones foremost. Nothing moves ahead
 * of a condition that can fail, and that one is tested again in its turn, so the same rows are rejected either way.
 */
export function hoisted(
  conditions: readonly Expression[],
  isWritten: (column: string) => boolean,
  context: Context,
): { filters: Filter[]; remaining: Expression[] } {
  const cheap: Filter[] = [];
  const costly: Filter[] = [];
  const remaining: Expression[] = [];
  const plain = { ...context, rejections: new RejectionTable(), marksConstants: false };
  let isOpen = true;
  for (const condition of conditions) {
    const trial = isOpen && !callsPython(condition) ? evaluateCondition(condition, plain) : undefined;
    const isMovable = trial && ![...columnsRead(condition)].some(isWritten);
    if (!isMovable || trial.fault) remaining.push(condition);
    if (!trial || trial.fault) isOpen = false;
    if (!isMovable) continue;
    if (trial.fault) {
      costly.push({ sql: `if(${trial.fault.test}, true, ${trial.sql})`, isRepeated: true, cells: undefined });
    } else {
      const printer = new Printer({ ...context, python: () => 'NULL' }, context);
      const cells = cellsOf(typed(condition, context.types), printer.sql, context);
      (isCostly(condition) ? costly : cheap).push({ sql: trial.sql, isRepeated: false, cells });
    }
  }
  return { filters: [...cheap, ...costly], remaining };
}

function isCostly(condition: Expression): boolean {
  return [...nodesOf(condition)].some((node) => COSTLY.test(operationOf(node)));
}
