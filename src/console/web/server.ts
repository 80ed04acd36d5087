import {
  QueryClient,
  type UseMutationResult,
  type UseQueryOptions,
  type UseQueryResult,
  useMutation,
  useQuery,
} from '@tanstack/react-query';
import type { PlacedProblem } from '../../rulesets/drafts/model.js';

export const TOKEN_KEY = 'rulewright.token';
export const LIVE_MS = 2000;

export const queries = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

/** For an answer that never changes, or that costs a Spark job. */
export const ONCE = {
  staleTime: Number.POSITIVE_INFINITY,
  refetchOnWindowFocus: false,
  refetchOnReconnect: false,
  meta: { isLasting: true },
};

export class ServerError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly problems: PlacedProblem[] = [],
  ) {
    super(message);
  }
}

/** A tag that keeps each value one part of an address. */
export function url(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}

/** With a body, it is a POST. */
export async function call<Answer>(path: string, body?: object, signal?: AbortSignal): Promise<Answer> {
  const token = localStorage.getItem(TOKEN_KEY);
  const response = await fetch(`/api${path}`, {
    method: body ? 'POST' : 'GET',
    headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
    body: body && JSON.stringify(body),
    signal,
  }).catch(() => {
    throw new ServerError('offline', 'The console’s server does not answer. Check that it is still running.');
  });
  const answer = await response.json().catch(() => {
    throw new ServerError('offline', `Something other than the console answered, with status ${response.status}.`);
  });
  if (response.ok) return answer;
  if (response.status === 401 && path !== '/visit') void queries.resetQueries({ queryKey: ['/visit'] });
  throw new ServerError(answer.errorCode, answer.error, answer.problems);
}

/** Without a path, it waits. */
export function useGet<Answer>(
  path: string | undefined,
  options: Partial<UseQueryOptions<Answer>> = {},
): UseQueryResult<Answer> {
  return useQuery({
    queryKey: [path],
    queryFn: ({ signal }) => call<Answer>(path ?? '', undefined, signal),
    enabled: path !== undefined,
    ...options,
  });
}

/** A change, after which all that is shown is read again. */
export function usePost<Answer>(path: string): UseMutationResult<Answer, Error, object> {
  return useMutation({
    mutationFn: (body: object) => call<Answer>(path, body),
    onSettled: () => void queries.invalidateQueries({ predicate: ({ meta }) => !meta?.isLasting }),
  });
}
