import type { UseQueryResult } from '@tanstack/react-query';
import { Component, type ReactNode } from 'react';
import type { Problem } from '../../../rules/problems.js';
import { ServerError } from '../server.js';

const MAX_PROBLEMS = 5;

export function Loading({ children = 'Loading' }: { children?: ReactNode }): ReactNode {
  return (
    <p className="loading" role="status">
      {children}
    </p>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children && <div>{children}</div>}
    </div>
  );
}

export function Notice({ tone, children }: { tone: 'good' | 'warning' | 'info'; children: ReactNode }): ReactNode {
  return (
    <div className={`notice ${tone}`} role="status">
      {children}
    </div>
  );
}

/** The library's messages put commands between backticks. */
export function Prose({ text }: { text: string }): ReactNode {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 === 1 ? <code key={at}>{part}</code> : part));
}

export function ProblemText({ problem }: { problem: Problem }): ReactNode {
  const { rule, cell, line, file, message, suggestion } = problem;
  const place = cell ?? rule ?? (line && `${file?.replace(/^.*\//, '')}, line ${line}`);
  return (
    <span>
      {place && <strong>{place}: </strong>}
      {message}
      {suggestion && <span className="quiet"> · {suggestion}</span>}
    </span>
  );
}

export function Failure({ error, retry }: { error: Error; retry?: () => unknown }): ReactNode {
  const problems = error instanceof ServerError ? error.problems.filter(({ severity }) => severity === 'error') : [];
  return (
    <div className="notice bad" role="alert">
      <div>
        {problems.length === 0 && <Prose text={error.message} />}
        {problems.slice(0, MAX_PROBLEMS).map((problem, at) => (
          <div key={at}>
            <ProblemText problem={problem} />
          </div>
        ))}
        {problems.length > MAX_PROBLEMS && <small>and {problems.length - MAX_PROBLEMS} more</small>}
      </div>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** What was read last stays in view, under the reason why it could not be read again. */
export function Awaited<Data>(props: {
  query: UseQueryResult<Data>;
  doing?: string;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error, refetch } = props.query;
  return (
    <>
      {error && <Failure error={error} retry={() => refetch()} />}
      {data === undefined ? !error && <Loading>{props.doing}</Loading> : props.children(data)}
    </>
  );
}

export class Crashes extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error: new Error(`This page could not be shown (${error.message}). A draft is kept in this browser.`) };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? <Failure error={error} retry={() => location.reload()} /> : this.props.children;
  }
}
