/**
 * A _routine_ is a primitive that is too large for the compiler's loops, such as a factorisation or
 * a scan. It brings its own code and its own derivative rules, and runs between compiled stretches.
 */
import type { Vector } from "../../linalg/heap.ts";
import type { Workspace } from "../../linalg/workspace.ts";
import type { Guardable, Node } from "../node.ts";
import type { Tape } from "../tape.ts";

/** Nodes to compute, of which those that depend on `shared` alone change seldom. */
export interface Subprogram {
  readonly shared: readonly Node[];
  readonly inputs: readonly Node[];
  readonly outputs: readonly Node[];
}

export interface RunningSubprogram {
  share(vectors: readonly Vector[]): void;
  /** `vectors` are those of the inputs, and then of the outputs. */
  run(vectors: readonly Vector[]): void;
}

/** What a routine is given to work with, by the interpreter or by the compiler. */
export interface Machine {
  readonly workspace: Workspace;
  load(subprogram: Subprogram): RunningSubprogram;
}

export type Runner = (args: readonly Vector[], out: Vector) => void;

export interface Routine {
  /** About how many multiplications one run takes. */
  readonly work: number;
  /** About how many roundings its result carries. */
  readonly roundings: number;
  /** Whether it may leave elements of its arguments unused, as a branch does. */
  readonly mayBranch?: boolean;
  /** Whether it factorises a matrix. A Hessian product through that costs twice what a gradient does. */
  readonly isFactorisation?: boolean;
  /** Takes all the memory that the routine needs. */
  bind(machine: Machine): Runner;
  /** The node's tangent, from those of its arguments. */
  forward(t: Tape, node: Node, tangents: readonly Node[]): Node;
  /** The adjoint of each argument that is wanted and has one. If `guarded`, a zero adjoint gives zero. */
  reverse(t: Tape, node: Node, adjoint: Node, request: Request): (Node | undefined)[];
}

export interface Request extends Guardable {
  readonly wanted: readonly boolean[];
}
