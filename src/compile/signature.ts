/** What a program reads and writes, and how it is run. */
import type { Vector } from "../linalg/heap.ts";
import type { Node, Stage } from "../tape/node.ts";

/** What one stage reads and writes. */
export interface Signature {
  readonly inputs: readonly Node[];
  readonly outputs: readonly Node[];
}

/** The signatures of the parameter stage, the point stage and, if any, the direction stage. */
export type Signatures = readonly Signature[];

export interface Program {
  /**
   * Runs one stage on its inputs, then its outputs. The earlier stages must have run, and their
   * inputs must not have changed since.
   */
  run(stage: Stage, vectors: readonly Vector[]): void;
}
