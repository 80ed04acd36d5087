import type { ContentOf } from '../../store/format.js';
import type { Slot } from '../messages.js';
import type { SchedulerDependencies } from './context.js';
import { poolFormat } from './documents.js';

type Claim = ContentOf<typeof poolFormat>['claims'][number];
type Review = [dagId: string, afterMs: number];

/** While tasks wait, a pool is looked at this often, in case a holder was terminated or the pool has been made larger. */
const REVIEW_MS = 60_000;

/** The pools, as one batch of messages changes them. Slots are given in the order of asking. */
export class Pools {
  private readonly touched = new Map<string, Claim[]>();
  private isReviewed = false;

  constructor(private readonly dependencies: SchedulerDependencies) {}

  async claim({ pool, claim, dagId, workflowId }: Slot & Pick<Claim, 'dagId' | 'workflowId'>): Promise<void> {
    const claims = await this.claimsOn(pool);
    if (claims.some((known) => known.claim === claim)) return;
    await this.save(pool, [...claims, { claim, dagId, workflowId, isHeld: false }]);
  }

  async release({ pool, claim }: Slot): Promise<void> {
    const claims = await this.claimsOn(pool);
    const others = claims.filter((known) => known.claim !== claim);
    if (others.length < claims.length) await this.save(pool, others);
  }

  /** Has `giveSlots` look at every pool, and ask after the holders of those that are full. */
  async review(): Promise<void> {
    if (this.isReviewed) return;
    const { store, storage } = this.dependencies.dags;
    const files = await storage.names(store.uri('pools'));
    for (const file of files.filter((name) => !name.startsWith('.'))) await this.claimsOn(file.replace(/\.json$/, ''));
    this.isReviewed = true;
  }

  /** Gives the reviews that keep the pools looked at. `onError` throws unless the pool can be left for later. */
  async giveSlots(onError: (error: unknown, pool: string) => Promise<unknown>): Promise<Review[]> {
    const reviews: Review[] = [];
    for (const pool of this.touched.keys()) {
      await this.giveSlotsOf(pool).catch((error) => onError(error, pool));
      const waiting = (await this.claimsOn(pool)).filter(({ isHeld }) => !isHeld);
      for (const dagId of new Set(waiting.map((claim) => claim.dagId))) reviews.push([dagId, REVIEW_MS]);
    }
    return reviews;
  }

  private async giveSlotsOf(pool: string): Promise<void> {
    const { deployment, workflows } = this.dependencies;
    // A run keeps its definition, and may name a pool that has since been removed.
    const size = new Map(Object.entries(deployment.pools ?? {})).get(pool) ?? Number.POSITIVE_INFINITY;
    if (this.isReviewed) await this.askAfterHolders(pool, size);
    for (;;) {
      const claims = await this.claimsOn(pool);
      const next = claims.find(({ isHeld }) => !isHeld);
      if (!next || claims.filter(({ isHeld }) => isHeld).length >= size) return;
      // If the save below is never reached, this claim is still the next in line, and is told again.
      const isOpen = await workflows.grant(next.workflowId, { pool, claim: next.claim });
      const granted = isOpen ? [{ ...next, isHeld: true }] : [];
      await this.save(
        pool,
        claims.flatMap((claim) => (claim === next ? granted : [claim])),
      );
    }
  }

  /** A workflow that was reset has forgotten its slot, and gives it back when it is told again. One that has closed cannot. */
  private async askAfterHolders(pool: string, size: number): Promise<void> {
    const { workflows } = this.dependencies;
    const claims = await this.claimsOn(pool);
    if (claims.length <= size) return;
    for (const { claim, workflowId } of claims.filter(({ isHeld }) => isHeld)) {
      const isAtWork =
        (await workflows.grant(workflowId, { pool, claim })) || (await workflows.hasOpenChildren(workflowId));
      if (!isAtWork) await this.release({ pool, claim });
    }
  }

  private async claimsOn(pool: string): Promise<Claim[]> {
    const known = this.touched.get(pool);
    if (known) return known;
    const { claims = [] } = (await poolFormat.read(this.dependencies.dags.storage, this.uriOf(pool))) ?? {};
    this.touched.set(pool, claims);
    return claims;
  }

  private async save(pool: string, claims: Claim[]): Promise<void> {
    await this.dependencies.dags.storage.rewrite(this.uriOf(pool), poolFormat.text({ claims }));
    this.touched.set(pool, claims);
  }

  private uriOf(pool: string): string {
    return this.dependencies.dags.store.uri(`pools/${pool}.json`);
  }
}
