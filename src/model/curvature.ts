/** Second derivatives of the Lagrangian, as products with vectors. */

import type { Vector } from "../linalg/heap.ts";
import { combine, copy } from "../linalg/vectors.ts";

import type { Budget } from "./budget.ts";
import { type CurvatureProgram, curvatureSignatures } from "./lagrangian.ts";
import type { Evaluator } from "./evaluator.ts";
import type { Point, Weights } from "./point.ts";
import type { Magnitudes } from "./magnitudes.ts";
import { Box, type Region } from "./region.ts";

export interface Curvature {
  /** Fixes x and y in H = ∇²(f + yᵀc). */
  at(x: Vector, y: Vector): void;
  /** out = Hv + Jᵀ(D∘Jv + w), and Jv. */
  times(v: Vector, D: Vector, w: Vector, out: Vector, Jv: Vector): void;
}

/** Exact products, from the tape. */
export class TapeCurvature implements Curvature {
  readonly #x: Vector;
  readonly #y: Vector;
  #program: CurvatureProgram | undefined;

  constructor(private readonly evaluator: Evaluator, private readonly budget: Budget) {
    const { functions, workspace } = evaluator;
    this.#x = workspace.vector(functions.x.size);
    this.#y = workspace.vector(functions.constraints.size);
  }

  at(x: Vector, y: Vector): void {
    copy(this.#x, x);
    copy(this.#y, y);
    this.#program = this.evaluator.program(curvatureSignatures, x);
    this.#program.point({ x: this.#x, y: this.#y });
  }

  times(v: Vector, D: Vector, w: Vector, out: Vector, Jv: Vector): void {
    this.budget.spend("hessian");
    this.#program!.direction({ v, D, w, product: out, Jv });
  }
}

/** What differences need of a model. */
interface Differentiable {
  readonly region: Region;
  createPoint(): Point;
  createWeights(): Weights;
  readonly magnitudes: Magnitudes;
  differentiate(point: Point, weights: Weights): void;
}

/** The relative step of a difference: √ε balances truncation against rounding. */
const STEP = Math.sqrt(Number.EPSILON);

/** Products from differences of gradients, at points that stay inside the region. */
export class DifferenceCurvature implements Curvature {
  readonly #center: Point;
  readonly #moved: Point;
  readonly #weights: Weights;
  readonly #shifted: Weights;

  constructor(private readonly model: Differentiable) {
    this.#center = model.createPoint();
    this.#moved = model.createPoint();
    this.#weights = model.createWeights();
    this.#shifted = model.createWeights();
  }

  at(x: Vector, y: Vector): void {
    copy(this.#center.x, x);
    copy(this.#weights.multipliers, y);
    this.model.differentiate(this.#center, this.#weights);
  }

  times(v: Vector, D: Vector, w: Vector, out: Vector, Jv: Vector): void {
    const { model } = this;
    const center = this.#center;
    const moved = this.#moved;
    const addDifference = (sum: Vector, h: number, of: "gradient" | "constraints") => {
      combine(moved[of], 1, moved[of], -1, center[of]);
      combine(sum, 1, sum, 1 / h, moved[of]);
    };
    out.data.fill(0);
    Jv.data.fill(0);
    const length = v.data.reduce((most, d, i) => Math.max(most, Math.abs(d) / this.#size(i)), 0);
    for (const h of length > 0 ? [STEP / length, -STEP / length] : []) {
      if (!this.#move(v, h)) continue;
      model.differentiate(moved, this.#weights);
      addDifference(out, h, "gradient");
      addDifference(Jv, h, "constraints");
    }

    // The gradient is linear in y, so this difference has no truncation error, and can be long.
    const shift = this.#shifted.multipliers;
    const y = this.#weights.multipliers;
    shift.data.forEach((_, j) => shift.data[j] = D.data[j] * Jv.data[j] + w.data[j]);
    if (shift.data.every((value) => value === 0)) return;
    combine(shift, 1, y, 1 / STEP, shift);
    copy(moved.x, center.x);
    model.differentiate(moved, this.#shifted);
    addDifference(out, 1 / STEP, "gradient");
  }

  #size(i: number): number {
    return this.model.magnitudes.of(i, this.#center.x.data[i]);
  }

  /** Steps by h·v in the variables that have room, forward if they can. Tells whether any did. */
  #move(v: Vector, h: number): boolean {
    const { region } = this.model;
    const from = this.#center.x;
    const to = this.#moved.x;
    if (!(region instanceof Box)) {
      if (h > 0) region.step(to, from, h, v);
      return h > 0;
    }
    const fits = (i: number, step: number) => {
      const x = from.data[i] + step * v.data[i];
      return x >= region.lower.data[i] && x <= region.upper.data[i];
    };
    let any = false;
    for (let i = 0; i < v.length; i++) {
      const moves = v.data[i] !== 0 && fits(i, h) && (h > 0 || !fits(i, -h));
      to.data[i] = moves ? from.data[i] + h * v.data[i] : from.data[i];
      any ||= moves;
    }
    return any;
  }
}
