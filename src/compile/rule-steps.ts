import { columnsRead, type Expression } from '../rules/expression.js';
import type { Rule } from '../rules/ruleset.js';
import { type GroupUse, masksOf } from './cascade.js';
import { type Context, callsPython, evaluate, evaluateCondition } from './expressions/evaluate.js';
import { type Fault, firstOf } from './expressions/faults.js';
import { hoisted } from './filters.js';
import { constant, slot } from './markers.js';
import type { Layer } from './plan.js';
import { allOf } from './sql.js';
import {
  alsoDoing,
  choice,
  type Effect,
  type EffectTree,
  FAULT,
  FIRED,
  NEXT,
  type Step,
  together,
  UNMET,
} from './step.js';
import type { ColumnSlots } from './written-columns.js';

interface Assignment {
  column: string;
  value: Expression;
}

/** What a step does, and the later steps that it leads to. */
interface Flow {
  outcome: EffectTree;
  later: Pick<Step, 'outcome' | 'layers'>[];
}

interface Resumption {
  skipWhen: string[];
  layers: Layer[];
}

/** A rule's name, and its place in the ruleset from 1. */
interface Author {
  name: string;
  position: number;
}

export class RuleSteps {
  private markers = 0;
  private readonly traced: ReadonlyMap<Expression, number> | undefined;

  constructor(
    private readonly columns: ReadonlyMap<string, ColumnSlots>,
    private readonly context: Context,
    /** Every condition, in order, if they are to be traced. */
    traced?: readonly Expression[],
  ) {
    this.traced = traced && new Map(traced.map((condition, number) => [condition, number]));
  }

  of(rule: Rule<Expression>, position: number, groups: GroupUse): Step[] {
    const values = rule.actions.map(({ column, value }) => ({ column: column.text, value }));
    const fallbacks = rule.actions.flatMap(({ column, otherwise }) =>
      otherwise ? [{ column: column.text, value: otherwise }] : [],
    );
    const firing: Effect = {
      set: Object.fromEntries(
        masksOf(groups.takes).map(([name, mask]) => [name, `(${slot(name)} | ${constant('bigint', mask)})`]),
      ),
      add: { [FIRED]: { item: constant('int', position) } },
    };

    const author = { name: rule.name, position };
    const met = this.assign(author, values, firing);
    const unmet = this.assign(author, fallbacks, {});
    const { filters, remaining } =
      fallbacks.length > 0 || this.traced
        ? { filters: [], remaining: rule.conditions }
        : hoisted(rule.conditions, (column) => this.columns.has(column), this.context);
    const tests = this.test(remaining, met.outcome, unmet.outcome);
    const isFree = masksOf(groups.blockedBy).map(
      ([name, mask]) => `(${slot(name)} & ${constant('bigint', mask)}) = 0L`,
    );
    const outcome = isFree.length > 0 ? choice([[allOf(isFree), tests.outcome]], {}) : tests.outcome;
    return [{ outcome, layers: [] }, ...tests.later, ...met.later, ...unmet.later].map((step) => ({
      ...step,
      rule: rule.name,
      filters,
    }));
  }

  /** Tests conditions in order. `resumed` is given when they open a step of their own, which Python can precede. */
  private test(conditions: readonly Expression[], met: EffectTree, unmet: EffectTree, resumed?: Resumption): Flow {
    const pause = conditions.findIndex((condition, at) => callsPython(condition) && !(resumed && at === 0));
    const now = (pause < 0 ? conditions : conditions.slice(0, pause)).map((condition) =>
      evaluateCondition(condition, this.context, resumed?.skipWhen),
    );
    resumed?.layers.push(...now.flatMap(({ layers }) => layers));
    const rest = pause < 0 ? undefined : this.resume((next) => this.test(conditions.slice(pause), met, unmet, next));
    const arms = now.flatMap(({ sql, fault }, at): [string, EffectTree][] => [
      ...rejecting(fault),
      [`NOT (${sql} <=> true)`, this.stoppedBy(conditions[at], unmet)],
    ]);
    return { outcome: choice(arms, rest?.effect ?? met), later: rest?.later ?? [] };
  }

  private stoppedBy(condition: Expression | undefined, unmet: EffectTree): EffectTree {
    const number = condition && this.traced?.get(condition);
    return number === undefined ? unmet : alsoDoing(unmet, { add: { [UNMET]: { item: constant('int', number) } } });
  }

  /** Writes as many values at once as do not depend on each other. */
  private assign(author: Author, assignments: readonly Assignment[], also: Effect, resumed?: Resumption): Flow {
    let effect = also;
    const faults: (Fault | undefined)[] = [];
    const written = new Set<string>();
    for (const { column, value } of assignments) {
      const needsEarlier = [column, ...columnsRead(value)].some((name) => written.has(name));
      if (needsEarlier || (callsPython(value) && !(resumed && written.size === 0))) break;
      const slots = this.columns.get(column) as ColumnSlots;
      const { fault, layers, ...evaluated } = evaluate(value, this.context, resumed?.skipWhen, slots.target);
      const assigned = slots.assign(evaluated, constant('int', author.position));
      effect = together(effect, assigned.effect);
      faults.push(
        fault,
        assigned.guard && this.context.rejections.add(assigned.guard, author.name, `column ${column}`),
      );
      resumed?.layers.push(...layers);
      written.add(column);
    }
    const waiting = assignments.slice(written.size);
    const rest = waiting.length > 0 ? this.resume((next) => this.assign(author, waiting, {}, next)) : undefined;
    return { outcome: choice(rejecting(firstOf(faults)), together(effect, rest?.effect)), later: rest?.later ?? [] };
  }

  /** Makes a step that acts only on the rows where an earlier one had `effect`. */
  private resume(build: (resumed: Resumption) => Flow): { effect: Effect; later: Flow['later'] } {
    const marker = constant('int', ++this.markers);
    const isDue = `${slot(NEXT)} = ${marker}`;
    const resumed: Resumption = { skipWhen: [`isnotnull(${slot(FAULT)})`, `NOT (${isDue})`], layers: [] };
    const { outcome, later } = build(resumed);
    return {
      effect: { set: { [NEXT]: marker } },
      later: [{ outcome: choice([[isDue, outcome]], {}), layers: resumed.layers }, ...later],
    };
  }
}

export function rejecting(fault: Fault | undefined): [string, EffectTree][] {
  return fault ? [[fault.test, { set: { [FAULT]: fault.code } }]] : [];
}
