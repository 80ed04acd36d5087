import { useSearchParams } from 'wouter';

type Changes = Record<string, string | null>;

/** The state of a view, kept in its address so that it can be linked to. Null takes a key out. */
export function useView(): [view: URLSearchParams, change: (changes: Changes, isNewPage?: boolean) => void] {
  const [view, setView] = useSearchParams();
  const change = (changes: Changes, isNewPage = false): void => {
    const next = new URLSearchParams(location.search);
    for (const [key, value] of Object.entries(changes)) {
      if (value === null) next.delete(key);
      else next.set(key, value);
    }
    setView(next, { replace: !isNewPage });
  };
  return [view, change];
}
