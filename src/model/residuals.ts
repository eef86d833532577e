/** The residuals of a fit, and their Jacobian as a triangular factor. */
import type { Vector } from "../linalg/heap.ts";
import { triangularise } from "../linalg/qr.ts";
import { norm } from "../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import { pushForward } from "../tape/forward.ts";
import { sameItems } from "../tape/layout.ts";
import { Stage } from "../tape/node.ts";
import type { Evaluator } from "./evaluator.ts";
import type { Functions } from "./formulation.ts";
import type { Point } from "./point.ts";
import { Box } from "./region.ts";
import type { SmoothModel } from "./smooth_model.ts";

function residualSignatures({ x, parameters, residuals }: Functions) {
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { r: residuals! } },
  };
}

function jacobianSignatures(functions: Functions) {
  const { tape, x, residuals } = functions;
  const v = tape.input(x.size, Stage.direction);
  const [Jv] = pushForward(tape, [residuals!], [[x, v]]);
  return { ...residualSignatures(functions), direction: { inputs: { v }, outputs: { Jv } } };
}

export function residualsAt(evaluator: Evaluator, point: Float64Array): Float64Array {
  const x = evaluator.workspace.vector(point);
  const r = evaluator.workspace.vector(evaluator.functions.residuals!.size);
  evaluator.program(residualSignatures, x).point({ x, r });
  return r.data.slice();
}

/** A column is dependent if no more than this share of it is new. */
export const DEPENDENT = 1e-12;

/** J = QR for the columns of some of the variables, with Qᵀr beside them. */
export class JacobianFactor {
  /** The number of residuals. */
  readonly count: number;
  /** The rows of the stored matrix. There are zeros below the residuals if those are too few. */
  readonly height: number;
  /** R and then Qᵀr, by columns. */
  readonly matrix: Vector;
  /** The length of each column of J. */
  readonly lengths: Float64Array;
  readonly #v: Vector;
  readonly #column: Vector;
  /** The evaluation of the point at which it stands, and the variables of its columns. */
  #evaluation = -1;
  #free: readonly number[] = [];

  constructor(private readonly model: SmoothModel) {
    this.count = model.evaluator.functions.residuals!.size;
    this.height = Math.max(this.count, model.n);
    this.matrix = model.vector(this.height * (model.n + 1));
    this.lengths = new Float64Array(model.n);
    this.#v = model.vector();
    this.#column = model.vector(this.count);
  }

  isAt({ evaluation }: Point): boolean {
    return evaluation === this.#evaluation;
  }

  get hasFullRank(): boolean {
    const { matrix, height, lengths } = this;
    return this.#free.every((_, k) =>
      Math.abs(matrix.data[k * height + k]) > DEPENDENT * lengths[k]
    );
  }

  /** Takes the columns of the variables that no bound holds against their slope, and returns those. */
  *atFreeVariables(point: Point): Pausing<readonly number[]> {
    const { region } = this.model;
    const { x: { data: x }, gradient: { data: g } } = point;
    const isHeld = (i: number) => region instanceof Box && region.blocks(i, x[i], -g[i]);
    yield* this.at(point, [...x.keys()].filter((i) => !isHeld(i)));
    return this.#free;
  }

  /** Column k is that of variable `free[k]`. */
  *at(point: Point, free: readonly number[]): Pausing {
    if (this.isAt(point) && sameItems(free, this.#free)) return;
    const { x } = point;
    this.#evaluation = -1;
    const { model, matrix, height } = this;
    const v = this.#v;
    const column = this.#column;
    const program = model.evaluator.program(jacobianSignatures, x);
    program.point({ x, r: column });
    matrix.data.fill(0).set(column.data, free.length * height);
    for (const [k, i] of free.entries()) {
      model.budget.check();
      v.data.fill(0)[i] = 1;
      program.direction({ v, Jv: column });
      this.lengths[k] = norm(column);
      matrix.data.set(column.data, k * height);
      if (isRestDue()) yield;
    }
    triangularise(matrix, height, free.length, free.length + 1);
    this.#evaluation = point.evaluation;
    this.#free = free;
  }
}
