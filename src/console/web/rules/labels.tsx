import type { ReactNode } from 'react';
import type { Label } from '../../../api/versions.js';

/** The labels that lead to a version, now or later. */
export function LabelsOn({ labels, number }: { labels: Label[]; number: number }): ReactNode {
  const badges = labels.flatMap(({ label, version, scheduled, requests }) => [
    ...(version === number ? [['good', label]] : []),
    ...scheduled.flatMap((next) => (next.version === number ? [['info', `${label} from ${next.effective}`]] : [])),
    ...requests.flatMap((asked) => (asked.version === number ? [['warning', `${asked.by} asks for ${label}`]] : [])),
  ]);
  return badges.map(([tone, text]) => (
    <span key={text} className={`badge ${tone}`}>
      {text}
    </span>
  ));
}
