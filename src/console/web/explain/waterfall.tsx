import { type ReactNode, useState } from 'react';
import type { Rejection, Values } from '../../../compile/history.js';
import type { Step } from '../../../compile/queries/steps.js';
import { counted } from '../../../rules/problems.js';
import { shown } from '../format.js';
import { Status } from '../parts/status.js';
import { type Course, courseOf, type Move } from './moves.js';

/** Of a longer ruleset, the rules that were not met are shown only on request. */
const MAX_STEPS = 40;

export function Rejected({ rejection: { rule, message, record } }: { rejection: Rejection }): ReactNode {
  return (
    <div className="notice bad">
      <span>
        Rejected{rule && ` by ${rule}`}: {message} {record && <code>{record.slice(0, 200)}</code>}
      </span>
    </div>
  );
}

/** A column's value, rule by rule. Each bar runs from the value before the rule to the value after it. */
export function Waterfall(props: {
  steps: Step[];
  /** Null for a rejected row. */
  output: Values | null;
  column: string | undefined;
  isBrief?: boolean;
}): ReactNode {
  const { steps, output, column, isBrief } = props;
  const [showsAll, setShowsAll] = useState(!isBrief && steps.length <= MAX_STEPS);
  const told = showsAll
    ? steps
    : steps.filter(
        ({ outcome, changes }) => outcome !== 'not-met' || changes.some((change) => change.column === column),
      );
  const course = courseOf(told, column, output);
  const end = (title: string, value: unknown): ReactNode =>
    value !== undefined && (
      <tr className="end">
        <th scope="row">{title}</th>
        <td className="why quiet">{column}</td>
        <td className="track">
          <Mark className="point" from={course.placeOf(value)} />
        </td>
        <td />
        <td className="number">{course.show(value)}</td>
      </tr>
    );
  let level = course.start;
  return (
    <div className="scrolls">
      <table className="waterfall">
        <tbody>
          {end('Input', course.start)}
          {told.map((step, at) => {
            const move = course.moves[at];
            level = move ? move.after : level;
            return <StepLine key={at} step={step} move={move} column={column} level={level} course={course} />;
          })}
          {end('Result', course.end)}
        </tbody>
      </table>
      {told.length < steps.length && (
        <button type="button" className="plain" onClick={() => setShowsAll(true)}>
          Show {counted(steps.length - told.length, 'rule')} that the row did not meet
        </button>
      )}
    </div>
  );
}

function StepLine(props: {
  step: Step;
  move: Move | undefined;
  column: string | undefined;
  level: unknown;
  course: Course;
}): ReactNode {
  const { step, move, column, level, course } = props;
  const { rule, outcome, blockedBy, failed, changes } = step;
  const values = Object.entries(failed?.values ?? {}).map(([name, value]) => `${name} is ${shown(value)}`);
  const direction = (move?.delta ?? 0) < 0 ? 'down' : 'up';
  return (
    <tr className={outcome}>
      <th scope="row">{rule}</th>
      <td className="why">
        <Status state={outcome} /> {blockedBy && <span className="quiet">by {blockedBy}</span>}
        {failed && (
          <span>
            <code>{failed.condition}</code>{' '}
            <span className="quiet">{values.length > 0 && `· ${values.join(', ')}`}</span>
          </span>
        )}
        {changes
          .filter((change) => change.column !== column)
          .map((change, at) => (
            <span key={at} className="quiet">
              {' '}
              {outcome === 'fired' ? 'sets' : '· otherwise sets'} {change.column} to {shown(change.after)}
            </span>
          ))}
      </td>
      <td className="track">
        {move?.delta ? (
          <Mark className={`bar ${direction}`} from={course.placeOf(move.before)} to={course.placeOf(move.after)} />
        ) : (
          <Mark className="thread" from={course.placeOf(level)} />
        )}
      </td>
      <td className={`number ${direction}`}>{move?.delta ? course.show(move.delta, true) : null}</td>
      <td className="number">{move && course.show(move.after)}</td>
    </tr>
  );
}

function Mark({
  className,
  from,
  to = from,
}: {
  className: string;
  from: number | undefined;
  to?: number | undefined;
}): ReactNode {
  if (from === undefined || to === undefined) return null;
  const percent = (part: number): string => `${part * 90}%`;
  const style = { left: `calc(5% + ${percent(Math.min(from, to))})`, width: percent(Math.abs(to - from)) };
  return <span className={className} style={style} />;
}
