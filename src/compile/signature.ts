/** What a program reads and writes, and how it is run. */
import type { Vector } from "../linalg/heap.ts";
import type { Node, Stage } from "../tape/node.ts";

/** What one stage reads and writes, by name. */
export interface Signature {
  readonly inputs: Readonly<Record<string, Node>>;
  readonly outputs: Readonly<Record<string, Node>>;
}

/** The signature of each stage of a program. */
export interface Signatures {
  readonly parameter: Signature;
  readonly point: Signature;
  readonly direction?: Signature;
}

/** A vector for each input and each output of a stage. */
export type Operands<S> = S extends Signature
  ? Readonly<Record<keyof S["inputs"] | keyof S["outputs"], Vector>>
  : never;

/**
 * A function for each stage. The earlier stages must have run, and their inputs must not have
 * changed since.
 */
export type Program<S extends Signatures> = {
  readonly [Name in keyof S]: (operands: Operands<S[Name]>) => void;
};

/** A signature as the back ends take it, with the names left out. */
export interface Ports {
  readonly inputs: readonly Node[];
  readonly outputs: readonly Node[];
}

/** What a back end makes of the ports of each stage. */
export interface Executable {
  /** `vectors` holds those of the stage's inputs, and then those of its outputs. */
  run(stage: Stage, vectors: readonly Vector[]): void;
}
