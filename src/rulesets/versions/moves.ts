import { RulewrightError } from '../../errors.js';
import { type LabelEntry, type LabelState, labelEntryFormat, stateOf } from './labels.js';
import type { Library } from './library.js';

export type Move = Pick<LabelEntry, 'label' | 'action' | 'by' | 'message'> &
  Partial<Pick<LabelEntry, 'version' | 'effective' | 'testsPassed'>>;

/** Adds a move to a label's log, and gives its entry. Null means that the label was as asked already. */
export async function moveLabel(library: Library, move: Move): Promise<LabelEntry | null> {
  for (let tries = 1; ; tries++) {
    const log = await library.log(move.label);
    if (move.action === 'rollback' && tries > 1) {
      throw new RulewrightError(
        'conflict',
        `${library.name}@${move.label} has just been moved by ${log.at(-1)?.by}. Look at its log, and roll back again if need be.`,
      );
    }
    const entry = labelEntryFormat.document({
      version: null,
      effective: null,
      testsPassed: null,
      ...move,
      sequence: log.length + 1,
      isRequest: false,
      requestedBy: null,
      time: new Date().toISOString(),
    });
    const decided = decide(library.name, stateOf(log), entry);
    if (!decided || (await library.append(decided))) return decided;
  }
}

function decide(name: string, { promotions, isProtected, requests }: LabelState, entry: LabelEntry): LabelEntry | null {
  const { action, label, by } = entry;
  const isSame = (other: LabelEntry | undefined): boolean =>
    other?.action === action && other.version === entry.version && other.effective === entry.effective;
  if (action === 'rollback') {
    if (promotions.length > 1) return { ...entry, version: promotions.at(-1)?.version ?? null };
    throw new RulewrightError(
      'usage',
      `${name}@${label} has no earlier version to go back to. Promote the one that you want.`,
    );
  }
  if (action === 'promote' ? isSame(promotions.at(-1)) : isProtected === (action === 'protect')) return null;
  if (!isProtected) return entry;
  const request = requests.find(isSame);
  if (!request) return { ...entry, isRequest: true };
  if (request.by.toLowerCase() !== by.toLowerCase()) return { ...entry, requestedBy: request.by };
  throw new RulewrightError(
    'needs-second-person',
    `${name}@${label} is protected, and ${by} has asked for this already. Someone else must give the same command.`,
  );
}
