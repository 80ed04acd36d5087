import { acceptCompletion, autocompletion, type Completion, type CompletionSource } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { sql } from '@codemirror/lang-sql';
import { yaml } from '@codemirror/lang-yaml';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { Annotation, EditorState, type Text, Transaction } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { type ReactNode, useEffect, useLayoutEffect, useRef } from 'react';
import type { PlacedProblem } from '../../../rulesets/drafts/model.js';

interface Props {
  label: string;
  value: string;
  /** An expression, a plain word, or a whole file with its lines numbered. */
  kind: 'sql' | 'word' | 'file';
  /** Without it, the text cannot be changed. */
  onChange?: ((value: string) => void) | undefined;
  completions?: Completion[];
  problems: PlacedProblem[];
  hint?: string;
}

const FROM_OUTSIDE = Annotation.define<boolean>();
const COLOURS = HighlightStyle.define([
  { tag: [tags.keyword, tags.definition(tags.propertyName)], color: 'var(--accent-text)' },
  { tag: tags.string, color: 'var(--good)' },
  { tag: [tags.number, tags.bool, tags.null], color: 'var(--warning)' },
  { tag: tags.comment, color: 'var(--quiet)' },
]);

/** Text with completion, and its problems underlined. */
export function Code(props: Props): ReactNode {
  const { label, value, kind, problems, hint = '' } = props;
  const isEditable = props.onChange !== undefined;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const latest = useRef(props);
  useLayoutEffect(() => {
    latest.current = props;
  });

  useLayoutEffect(() => {
    const complete: CompletionSource = (context) => {
      const word = context.matchBefore(/:?[\p{L}_][\p{L}\p{N}_]*|:/u);
      const options = latest.current.completions ?? [];
      return word || context.explicit ? { from: word?.from ?? context.pos, options } : null;
    };
    const editor = new EditorView({
      parent: parent.current as HTMLElement,
      doc: latest.current.value,
      extensions: [
        kind === 'file' ? [lineNumbers(), yaml()] : [EditorView.lineWrapping, kind === 'sql' ? sql() : []],
        [history(), placeholder(hint), syntaxHighlighting(COLOURS), EditorState.readOnly.of(!isEditable)],
        autocompletion({ override: [complete], icons: false }),
        keymap.of([
          { key: 'Tab', run: acceptCompletion },
          ...(kind === 'file' ? [] : [{ key: 'Enter', run: () => true }]),
        ]),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.contentAttributes.of({ 'aria-label': label }),
        EditorView.updateListener.of(({ docChanged, transactions, state }) => {
          if (docChanged && !transactions.some((each) => each.annotation(FROM_OUTSIDE))) {
            latest.current.onChange?.(state.doc.toString());
          }
        }),
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, [label, kind, hint, isEditable]);

  useLayoutEffect(() => {
    const doc = view.current?.state.doc;
    if (!doc || doc.toString() === value) return;
    view.current?.dispatch({
      changes: { from: 0, to: doc.length, insert: value },
      annotations: [FROM_OUTSIDE.of(true), Transaction.addToHistory.of(false)],
    });
  }, [value]);

  // Marks follow the text as it is typed, and are put afresh only when the problems themselves change.
  const marked = JSON.stringify(problems);
  useEffect(() => {
    const { state } = view.current as EditorView;
    const marks = (JSON.parse(marked) as PlacedProblem[]).map((problem) => markOf(problem, state.doc, kind === 'file'));
    view.current?.dispatch(setDiagnostics(state, marks));
  }, [marked, kind]);

  const severity = problems.some((problem) => problem.severity === 'error') ? 'error' : problems[0]?.severity;
  return <div ref={parent} className={`code ${kind}`} data-problem={kind === 'file' ? undefined : severity} />;
}

function markOf(problem: PlacedProblem, doc: Text, isFile: boolean): Diagnostic {
  const { severity, message, suggestion, site, line = 1, column = 1, excerpt, cell } = problem;
  const from = doc.line(Math.min(line, doc.lines)).from + column - 1;
  const { start, end } = isFile
    ? { start: from, end: from + (excerpt ? excerpt.end - excerpt.start : 1) }
    : ((cell ? excerpt : site?.span) ?? { start: 0, end: doc.length });
  return {
    from: Math.min(start, doc.length),
    to: Math.min(end, doc.length),
    severity,
    message: [message, suggestion].filter(Boolean).join('\n'),
  };
}
