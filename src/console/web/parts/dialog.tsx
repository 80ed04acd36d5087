import { type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { usePost } from '../server.js';
import { useVisit } from '../visit.js';
import { Failure, Loading } from './states.js';

export function Dialog(props: {
  title: string;
  onClose: () => void;
  isWide?: boolean;
  children: ReactNode;
}): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement;
    element.current?.showModal();
    return () => (opener instanceof HTMLElement ? opener.focus() : undefined);
  }, [element]);
  return (
    <dialog ref={element} className={props.isWide ? 'wide' : undefined} aria-labelledby={id} onClose={props.onClose}>
      <h2 id={id}>{props.title}</h2>
      {props.children}
    </dialog>
  );
}

export function Field({ label, hint, children }: { label: string; hint?: string; children: ReactNode }): ReactNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: its child is the control
    <label className="field">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

export function Tick({ name, label }: { name: string; label: string }): ReactNode {
  return (
    <label className="row">
      <input type="checkbox" name={name} /> {label}
    </label>
  );
}

/** A button for a change that stays in the browser, which asks first. */
export function Ask(props: {
  verb: string;
  title: string;
  look?: 'primary' | 'danger';
  onYes: (form: FormData) => void;
  children: ReactNode;
}): ReactNode {
  const { verb, title, look = 'primary', onYes, children } = props;
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" onClick={() => setOpen(true)}>
        {verb}
      </button>
      {isOpen && (
        <Dialog title={title} onClose={() => setOpen(false)}>
          <form className="stack" action={onYes}>
            {children}
            <footer className="row">
              <button type="button" onClick={() => setOpen(false)}>
                Close
              </button>
              <button type="submit" className={look}>
                {verb}
              </button>
            </footer>
          </form>
        </Dialog>
      )}
    </>
  );
}

export interface ActionProps<Answer> {
  /** On the button that opens it, and on the one that does it. */
  verb: string;
  title: string;
  look?: 'primary' | 'danger' | undefined;
  disabled?: boolean;
  path: string;
  body: (form: FormData) => object;
  doing?: string;
  /** What it gives is shown in place of the form. If it gives nothing, the dialog closes. */
  onDone?: (answer: Answer) => ReactNode | undefined;
  children?: ReactNode;
}

/** A button for a change, which asks first. A read-only console has none. */
export function Action<Answer>(props: ActionProps<Answer>): ReactNode {
  const [isOpen, setOpen] = useState(false);
  if (useVisit().readOnly) return null;
  return (
    <>
      <button type="button" className={props.look} disabled={props.disabled} onClick={() => setOpen(true)}>
        {props.verb}
      </button>
      {isOpen && <ActionDialog {...props} close={() => setOpen(false)} />}
    </>
  );
}

function ActionDialog<Answer>(props: ActionProps<Answer> & { close: () => void }): ReactNode {
  const { verb, title, look = 'primary', path, body, doing = 'Working', onDone, close, children } = props;
  const post = usePost<Answer>(path);
  const [outcome, setOutcome] = useState<ReactNode>();
  const finish = (answer: Answer): void => {
    const told = onDone?.(answer);
    if (told) setOutcome(told);
    else close();
  };
  return (
    <Dialog title={title} onClose={close}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          post.mutateAsync(body(new FormData(event.currentTarget))).then(finish, () => {});
        }}
      >
        {outcome ?? children}
        {post.error && <Failure error={post.error} />}
        <footer className="row">
          {post.isPending && <Loading>{doing}</Loading>}
          <button type="button" onClick={close}>
            Close
          </button>
          {!outcome && (
            <button type="submit" className={look} disabled={post.isPending}>
              {verb}
            </button>
          )}
        </footer>
      </form>
    </Dialog>
  );
}
