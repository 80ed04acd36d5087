import type { Engine, Layer } from './plan.js';
import { codeSize } from './sql.js';

/**
 * Spark makes one Java method of a run of projections, and the JVM compiles none of over 8,000 bytes. Each end of a stage
 * costs a copy of the row, so stages are as long as is safe.
 */
const MAX_STAGE_CHARS = 2600;
/** Spark falls back to shorter methods by itself, but past this it takes long to find that it must. */
const MAX_LAYER_CHARS = 20_000;

/** A projection with a lambda in it is no part of any stage. */
function sizeOf(layer: Layer): number | undefined {
  const sqls = layer.map(([, sql]) => sql);
  return sqls.some((sql) => sql.includes(' -> ')) ? undefined : codeSize(sqls);
}

/** Takes a plan's layers in their order, and puts an empty one wherever a stage should end. */
export class Stages {
  isWholeStage = true;
  private size = 0;

  constructor(private readonly engine: Engine) {}

  /** `then` is the select list that comes after the last layers. */
  of(layers: readonly Layer[], then: readonly string[] = []): Layer[] {
    if (this.engine === 'sail') return [...layers];
    const staged = layers.flatMap((layer) => [...this.before(sizeOf(layer)), layer]);
    return [...staged, ...this.before(sizeOf(then.map((sql) => ['', sql])))];
  }

  private before(size: number | undefined): Layer[] {
    const isFull = size !== undefined && size > 0 && this.size > 0 && this.size + size > MAX_STAGE_CHARS;
    if ((size ?? 0) > MAX_LAYER_CHARS) this.isWholeStage = false;
    this.size = size === undefined ? 0 : size + (isFull ? 0 : this.size);
    return isFull ? [[]] : [];
  }
}
