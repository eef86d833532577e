/**
 * Iterative refinement as a Krylov method (Eisenstat, Elman and Schultz, 1983). It recovers the
 * digits that small pivots lose, and also the few directions in which a factor has no digits at all.
 */
import type { Vector } from "./heap.ts";
import { combine, copy, dot, maxAbs } from "./vectors.ts";
import type { Workspace } from "./workspace.ts";

/** The most rounds. */
const ROUNDS = 20;
/** Refinement stops when this many rounds in a row each leave more than this share of the residual. */
const SLOW = { rounds: 3, share: 0.5 };

/** A matrix A, and a factor of one that is near it. */
export interface Factorised {
  /** out = Av */
  times(v: Vector, out: Vector): void;
  /** b ← about A⁻¹b */
  solve(b: Vector): void;
}

/** A step of refinement, the matrix times that, and the square of that product's length. */
interface Correction {
  readonly step: Vector;
  readonly image: Vector;
  square: number;
}

export class Refinement {
  readonly #residual: Vector;
  readonly #corrections: Correction[] = [];

  constructor(private readonly workspace: Workspace, order: number) {
    this.#residual = workspace.vector(order);
  }

  /** Solves Ax = b, and returns the largest residual as a share of the largest element of b. */
  solve(system: Factorised, b: Vector, x: Vector, accuracy: number): number {
    const residual = this.#residual;
    const size = maxAbs(b);
    let error = 1;
    x.data.fill(0);
    if (size === 0) return 0;
    copy(residual, b);
    let slow = 0;
    for (let round = 0; round <= ROUNDS && error > accuracy && slow < SLOW.rounds; round++) {
      const { step, image, square } = this.#correction(system, round);
      const share = round === 0 ? 1 : dot(image, residual) / square;
      if (!Number.isFinite(share * square)) return round === 0 ? Infinity : error;
      combine(residual, 1, residual, -share, image);
      combine(x, 1, x, share, step);
      const before = error;
      error = maxAbs(residual) / size;
      slow = round > 0 && error > SLOW.share * before ? slow + 1 : 0;
    }
    return error;
  }

  /** The factor's answer to the residual, less what the earlier rounds have dealt with. */
  #correction(system: Factorised, round: number): Correction {
    const vector = () => this.workspace.vector(this.#residual.length);
    const correction = this.#corrections[round] ??= { step: vector(), image: vector(), square: 0 };
    const { step, image } = correction;
    copy(step, this.#residual);
    system.solve(step);
    system.times(step, image);
    for (const earlier of this.#corrections.slice(1, round)) {
      const overlap = dot(image, earlier.image) / earlier.square;
      combine(image, 1, image, -overlap, earlier.image);
      combine(step, 1, step, -overlap, earlier.step);
    }
    correction.square = dot(image, image);
    return correction;
  }
}
