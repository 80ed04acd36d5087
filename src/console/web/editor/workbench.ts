import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { useMemo, useState } from 'react';
import type { Basis, Sample } from '../../../api/bases.js';
import type { DraftCheck, DraftRequest } from '../../../api/drafts.js';
import type { ShownVersion } from '../../../api/rulesets.js';
import type { DraftFile, PlacedProblem, ShownFile } from '../../../rulesets/drafts/model.js';
import { useView } from '../address.js';
import { call, ONCE, url, useGet } from '../server.js';
import { useVisit } from '../visit.js';
import { type Vocabulary, vocabularyOf } from './completion.js';
import { overlay } from './draft.js';
import { type KeptDraft, useSettled } from './use-draft.js';

/** What every part of the editor works from. */
export interface Workbench {
  version: ShownVersion;
  /** With the draft's changes. */
  files: ShownFile[];
  /** Absent when nothing may be changed. */
  change: ((...files: DraftFile[]) => void) | undefined;
  bases: Basis[] | undefined;
  basis: Basis | undefined;
  sample: UseQueryResult<Sample>;
  /** The draft as it stood at the last pause in typing, which `revision` stands for. */
  request: Omit<DraftRequest, 'name'>;
  revision: string;
  check: UseQueryResult<DraftCheck>;
  /** The draft has been checked as it now stands, and that found no error. */
  isChecked: boolean;
  /** Nor has Spark refused it. */
  isSound: boolean;
  /** For the problems that only a try finds. */
  setRefusals(problems: PlacedProblem[] | undefined): void;
  problems: PlacedProblem[];
  vocabulary: Vocabulary;
}

export const AS_SAVED = 'saved';

export function useWorkbench(
  version: ShownVersion,
  draft: KeptDraft | undefined,
  change: Workbench['change'],
): Workbench {
  const { name, number } = version;
  const [view] = useView();
  const { readOnly } = useVisit();
  const listing = useGet<Basis[]>(readOnly ? undefined : url`/rules/${name}/bases`, { refetchOnWindowFocus: false });
  const basis = listing.data?.find(({ id }) => id === view.get('basis')) ?? listing.data?.[0];
  const sample = useGet<Sample>(basis && url`/rules/${name}/sample?basis=${basis.id}`, { refetchOnWindowFocus: false });

  const settled = useSettled(draft);
  const revision = settled?.revision ?? AS_SAVED;
  const request = { draft: { base: number, files: settled?.files ?? [] }, setting: sample.data?.setting };
  const check = useQuery({
    ...ONCE,
    queryKey: ['check', name, number, revision, request.setting],
    queryFn: ({ signal }) => call<DraftCheck>(url`/rules/${name}/check`, request, signal),
    enabled: !listing.isPending && !sample.isLoading,
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  const { problems: found, names, errors } = check.data ?? {};
  const [refusals, setRefusals] = useState<PlacedProblem[]>();
  const problems = useMemo(() => [...(refusals ?? []), ...(found ?? [])], [refusals, found]);
  const isChecked = settled === draft && !check.isPlaceholderData && errors === 0;
  return {
    version,
    change,
    bases: listing.error ? [] : listing.data,
    basis,
    sample,
    request,
    revision,
    check,
    problems,
    files: useMemo(() => overlay(version.files, draft?.files ?? []), [version, draft]),
    isChecked,
    isSound: isChecked && !refusals,
    setRefusals,
    vocabulary: useMemo(() => vocabularyOf(names), [names]),
  };
}
