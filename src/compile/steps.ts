import { columnsRead, type Expression } from '../rules/expression.js';
import type { Rule } from '../rules/ruleset.js';
import { type GroupUse, masksOf } from './cascade.js';
import { type Context, callsPython, type Evaluation, evaluate, evaluateCondition } from './expressions/evaluate.js';
import { type Fault, firstOf, RejectionTable } from './expressions/faults.js';
import type { Layer } from './plan.js';
import { type Arm, allOf, caseOf } from './sql.js';
import { type Changes, STATE, type State } from './state.js';
import type { ColumnSlots } from './written-columns.js';

/** Slots of the state: positions of the rules that fired, the code of a rejection, and the step a rule goes on with. */
export const [FIRED, FAULT, NEXT] = ['fired', 'fault', 'next'];
/** A slot of a traced state: the conditions that stopped their rules. */
export const UNMET = 'unmet';

/** One visit of the fold. Most rules are one step; a Python call or an action that reads an earlier one starts another. */
export interface Step {
  /** Conditions on input columns alone. The step can be passed over on a row where one of them is not true. */
  filters: string[];
  /** The state after the step. */
  body: string;
  /** Projections that must come between the steps before this one and this one. */
  layers: Layer[];
}

interface Assignment {
  column: string;
  value: Expression;
}

/** SQL for the next state, and the later steps that it leads to. */
interface Flow {
  body: string;
  later: Omit<Step, 'filters'>[];
}

export class StepBuilder {
  private markers = 0;
  private readonly traced: ReadonlyMap<Expression, number> | undefined;

  constructor(
    private readonly state: State,
    private readonly columns: ReadonlyMap<string, ColumnSlots>,
    private readonly context: Context,
    /** Every condition, in order, if they are to be traced. */
    traced?: readonly Expression[],
  ) {
    this.traced = traced && new Map(traced.map((condition, number) => [condition, number]));
  }

  stepsOf(rule: Rule<Expression>, position: number, groups: GroupUse): Step[] {
    const { state } = this;
    const values = rule.actions.map(({ column, value }) => ({ column: column.text, value }));
    const fallbacks = rule.actions.flatMap(({ column, otherwise }) =>
      otherwise ? [{ column: column.text, value: otherwise }] : [],
    );
    const firing = Object.fromEntries(
      masksOf(groups.takes).map(([slot, mask]) => [slot, `(${state.read(slot)} | ${mask})`]),
    );
    firing[FIRED] = `array_append(${state.read(FIRED)}, ${position})`;

    const met = this.assign(rule.name, values, firing);
    const unmet = this.assign(rule.name, fallbacks, {});
    const { filters, remaining } =
      fallbacks.length > 0 || this.traced ? { filters: [], remaining: rule.conditions } : this.hoist(rule.conditions);
    const tests = this.test(remaining, met.body, unmet.body);
    const unblocked = masksOf(groups.blockedBy).map(([slot, mask]) => `(${state.read(slot)} & ${mask}) = 0L`);
    const body = unblocked.length > 0 ? `if(${allOf(unblocked)}, ${tests.body}, ${STATE})` : tests.body;
    return [{ body, layers: [] }, ...tests.later, ...met.later, ...unmet.later].map((step) => ({ ...step, filters }));
  }

  /**
   * Moves conditions out of the fold, where they are interpreted, into generated code. Nothing moves ahead of a
   * condition that can fail, and that one is tested again in its turn, so the same rows are rejected either way.
   */
  private hoist(conditions: readonly Expression[]): { filters: string[]; remaining: Expression[] } {
    const filters: string[] = [];
    const remaining: Expression[] = [];
    let open = true;
    for (const condition of conditions) {
      const trial: Evaluation | undefined =
        open && !callsPython(condition)
          ? evaluateCondition(condition, { ...this.context, rejections: new RejectionTable() })
          : undefined;
      const movable = trial && !trial.raises && ![...columnsRead(condition)].some((name) => this.columns.has(name));
      if (movable) filters.push(trial.fault ? `if(${trial.fault.test}, true, ${trial.sql})` : trial.sql);
      if (!movable || trial.fault) remaining.push(condition);
      open = trial !== undefined && !trial.raises && !trial.fault;
    }
    return { filters, remaining };
  }

  /** Tests conditions in order. `resumed` is given when they open a step of their own, which Python can precede. */
  private test(conditions: readonly Expression[], met: string, unmet: string, resumed?: Resumption): Flow {
    const pause = conditions.findIndex((condition, at) => callsPython(condition) && !(resumed && at === 0));
    const now = (pause < 0 ? conditions : conditions.slice(0, pause)).map((condition) =>
      evaluateCondition(condition, this.context, resumed?.skipWhen),
    );
    resumed?.layers.push(...now.flatMap(({ layers }) => layers));
    const rest = pause < 0 ? undefined : this.resume((next) => this.test(conditions.slice(pause), met, unmet, next));
    const arms = now.flatMap(({ sql, fault }, at): Arm[] => [
      ...this.rejecting(fault),
      [`NOT (${sql} <=> true)`, this.stoppedBy(conditions[at], unmet)],
    ]);
    return { body: caseOf(arms, rest ? this.state.with(rest.changes) : met), later: rest?.later ?? [] };
  }

  /** The lambda names the noted state as the fold names its own, so `unmet` goes on from it. */
  private stoppedBy(condition: Expression | undefined, unmet: string): string {
    const number = condition && this.traced?.get(condition);
    if (number === undefined) return unmet;
    const noted = this.state.with({ [UNMET]: `array_append(${this.state.read(UNMET)}, ${number})` });
    return unmet === STATE ? noted : `transform(array(${noted}), ${STATE} -> ${unmet})[0]`;
  }

  /** Writes as many values at once as do not depend on each other. */
  private assign(rule: string, assignments: readonly Assignment[], also: Changes, resumed?: Resumption): Flow {
    const changes = { ...also };
    const faults: (Fault | undefined)[] = [];
    const written = new Set<string>();
    for (const { column, value } of assignments) {
      const needsEarlier = [column, ...columnsRead(value)].some((name) => written.has(name));
      if (needsEarlier || (callsPython(value) && !(resumed && written.size === 0))) break;
      const { sql, type, fault, layers } = evaluate(value, this.context, resumed?.skipWhen);
      const assigned = (this.columns.get(column) as ColumnSlots).assign(this.state, [rule], sql, type);
      Object.assign(changes, assigned.changes);
      faults.push(fault, assigned.guard && this.context.rejections.add(assigned.guard, rule, `column ${column}`));
      resumed?.layers.push(...layers);
      written.add(column);
    }
    const waiting = assignments.slice(written.size);
    const rest = waiting.length > 0 ? this.resume((next) => this.assign(rule, waiting, {}, next)) : undefined;
    const body = caseOf(this.rejecting(firstOf(faults)), this.state.with({ ...changes, ...rest?.changes }));
    return { body, later: rest?.later ?? [] };
  }

  /** Makes a step that acts only on the rows where an earlier one applied `changes`. */
  private resume(build: (resumed: Resumption) => Flow): { changes: Changes; later: Flow['later'] } {
    const marker = String(++this.markers);
    const isDue = `${this.state.read(NEXT)} <=> ${marker}`;
    const resumed: Resumption = { skipWhen: [`isnotnull(${this.state.read(FAULT)})`, `NOT (${isDue})`], layers: [] };
    const { body, later } = build(resumed);
    return {
      changes: { [NEXT]: marker },
      later: [{ body: `if(${isDue}, ${body}, ${STATE})`, layers: resumed.layers }, ...later],
    };
  }

  private rejecting(fault: Fault | undefined): Arm[] {
    return fault ? [[fault.test, this.state.with({ [FAULT]: fault.code })]] : [];
  }
}

interface Resumption {
  skipWhen: string[];
  layers: Layer[];
}
