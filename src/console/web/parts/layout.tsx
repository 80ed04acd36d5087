import { type ReactNode, useEffect, useId } from 'react';
import { Link } from 'wouter';

interface Framed {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page(props: Framed & { above?: [title: string, href: string]; about?: ReactNode }): ReactNode {
  const { title, above, about, actions, children } = props;
  useEffect(() => {
    document.title = `${title} · Rulewright`;
  }, [title]);
  return (
    <>
      <header className="page-head">
        <div>
          {above && (
            <Link className="above" href={above[1]}>
              ← {above[0]}
            </Link>
          )}
          <h1>{title}</h1>
          {about && <div className="row quiet">{about}</div>}
        </div>
        <div className="row">{actions}</div>
      </header>
      {children}
    </>
  );
}

export function Card({
  title,
  href,
  about,
  actions,
  children,
}: Framed & { href?: string; about?: ReactNode }): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <header>
        <div>
          <h2 id={id}>{href ? <Link href={href}>{title}</Link> : title}</h2>
          {about && <div className="row quiet">{about}</div>}
        </div>
        <div className="row">{actions}</div>
      </header>
      {children}
    </section>
  );
}

/** A fact whose value is false or missing is left out. */
export function Facts({ facts, isLarge }: { facts: [string, ReactNode][]; isLarge?: boolean }): ReactNode {
  return (
    <dl className={isLarge ? 'figures' : 'facts'}>
      {facts
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Tabs(props: {
  label: string;
  tabs: { id: string; title: string; count?: number }[];
  current: string;
  choose: (id: string) => void;
}): ReactNode {
  return (
    <nav className="tabs" aria-label={props.label}>
      {props.tabs.map(({ id, title, count }) => (
        <button key={id} type="button" aria-current={id === props.current} onClick={() => props.choose(id)}>
          {title}
          {count ? <span className="badge bad">{count}</span> : null}
        </button>
      ))}
    </nav>
  );
}
