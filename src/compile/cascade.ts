import type { Rule } from '../rules/ruleset.js';

export type CascadeRule = Pick<Rule<unknown>, 'cascade' | 'groups'>;

/** Groups are numbered from 0, leaving out those that can block nothing. */
export interface GroupUse {
  /** Groups that block this rule once they are taken. */
  blockedBy: number[];
  /** Groups that this rule takes by firing, and that a later cascade rule belongs to. */
  takes: number[];
}

const BITS_PER_WORD = 63;

export function groupUses(rules: readonly CascadeRule[]): GroupUse[] {
  const lastCascade = new Map<number, number>();
  for (const [position, rule] of rules.entries()) {
    for (const group of rule.cascade ? rule.groups : []) lastCascade.set(group, position);
  }
  const numbers = new Map<number, number>();
  return rules.map(({ cascade, groups }, position) => {
    const blockedBy = cascade ? groups.flatMap((group) => numbers.get(group) ?? []) : [];
    const taken = groups.filter((group) => (lastCascade.get(group) ?? -1) > position);
    for (const group of taken) if (!numbers.has(group)) numbers.set(group, numbers.size);
    return { blockedBy, takes: taken.flatMap((group) => numbers.get(group) ?? []) };
  });
}

/** The slots that hold these groups as bits, each with the mask for them. */
export function masksOf(groups: readonly number[]): [slot: string, mask: bigint][] {
  const masks = new Map<string, bigint>();
  for (const group of groups) {
    const slot = `taken${Math.floor(group / BITS_PER_WORD)}`;
    masks.set(slot, (masks.get(slot) ?? 0n) | (1n << BigInt(group % BITS_PER_WORD)));
  }
  return [...masks];
}
