/** The residuals of a fit, and their Jacobian as a triangular factor. */
import type { Vector } from "../linalg/heap.ts";
import { BLOCK_ROWS, triangularise } from "../linalg/qr.ts";
import { dotOfRuns } from "../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import { pushForward } from "../tape/forward.ts";
import { sameItems } from "../tape/layout.ts";
import { type Node, Stage } from "../tape/node.ts";
import { blockOf } from "../tape/row_blocks.ts";
import type { Evaluator } from "./evaluator.ts";
import type { Functions } from "./formulation.ts";
import type { Point } from "./point.ts";
import { Box } from "./region.ts";
import { CANCELLED } from "./row_tolerances.ts";
import type { SmoothModel } from "./smooth_model.ts";

function residualSignatures({ x, parameters, misfits }: Functions) {
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { r: misfits! } },
  };
}

/** The residuals with the indices `rows`, and their slopes. All come at once unless they can be cut. */
function slopeSignatures({ tape, x, parameters, latestRead }: Functions, residuals: Node) {
  const isTall = residuals.size > 2 * BLOCK_ROWS && latestRead < Stage.point;
  const rows = tape.input(isTall ? BLOCK_ROWS : 0, Stage.point);
  const r = isTall && blockOf(tape, residuals, rows) || residuals;
  const v = tape.input(x.size, Stage.direction);
  const [Jv] = pushForward(tape, [r], [[x, v]]);
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x, rows }, outputs: { r } },
    direction: { inputs: { v }, outputs: { Jv } },
  };
}

const jacobianSignatures = (functions: Functions) =>
  slopeSignatures(functions, functions.residuals!);

/** For the Jacobian of the residuals before a robust loss. */
export function misfitSignatures(functions: Functions) {
  return slopeSignatures(functions, functions.misfits!);
}

/** The residuals before any robust loss. */
export function residualsAt(evaluator: Evaluator, point: Float64Array): Float64Array {
  const x = evaluator.workspace.vector(point);
  const r = evaluator.workspace.vector(evaluator.functions.residuals!.size);
  evaluator.program(residualSignatures, x).point({ x, r });
  return r.data.slice();
}

/**
 * J = QR for the columns of some of the variables, with Qᵀr beside them. Each block of rows goes
 * below the R of those before it, and is reflected into it (Demmel, Grigori, Hoemmen and Langou, 2012).
 */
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
  /** The indices of the residuals that the program is to give, and room for r and each column. */
  readonly #rows: Vector;
  readonly #columns: Vector[];
  /** The evaluation of the point at which it stands, and the variables of its columns. */
  #evaluation = -1;
  #free: readonly number[] = [];

  constructor(private readonly model: SmoothModel, private readonly build = jacobianSignatures) {
    const { n, evaluator } = model;
    const point = evaluator.rerecords ? undefined : evaluator.signatures(build).point;
    this.count = evaluator.functions.residuals!.size;
    this.height = Math.max(n, Math.min(this.count, n + BLOCK_ROWS));
    this.matrix = model.vector(this.height * (n + 1));
    this.lengths = new Float64Array(n);
    this.#v = model.vector();
    this.#rows = model.vector(point?.inputs.rows.size ?? 0);
    const size = point?.outputs.r.size ?? this.count;
    this.#columns = Array.from({ length: n + 1 }, () => model.vector(size));
  }

  isAt({ evaluation }: Point): boolean {
    return evaluation === this.#evaluation;
  }

  get hasFullRank(): boolean {
    const { matrix, height, lengths } = this;
    return this.#free.every((_, k) =>
      Math.abs(matrix.data[k * height + k]) > CANCELLED.exact * lengths[k]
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
    this.#evaluation = -1;
    const { model, count, lengths } = this;
    const [v, rows] = [this.#v, this.#rows];
    const columns = this.#columns.slice(0, free.length + 1);
    const r = columns[free.length];
    const program = model.evaluator.program(this.build, point.x);
    lengths.fill(0);
    for (let first = 0; first < count; first += r.length) {
      // The last block is filled up with copies of the last row, which are then left out.
      const size = Math.min(r.length, count - first);
      for (let i = 0; i < rows.length; i++) rows.data[i] = first + Math.min(i, size - 1);
      program.point({ x: point.x, rows, r });
      for (const [k, i] of free.entries()) {
        model.budget.check();
        v.data.fill(0)[i] = 1;
        program.direction({ v, Jv: columns[k] });
        lengths[k] += dotOfRuns(size, columns[k], 0, columns[k], 0);
        if (isRestDue()) yield;
      }
      for (let from = 0; from < size;) from += this.#reflect(columns, from, size, first + from > 0);
    }
    for (let k = 0; k < free.length; k++) lengths[k] = Math.sqrt(lengths[k]);
    this.#evaluation = point.evaluation;
    this.#free = free;
  }

  /** Takes in as many of the rows `from` up to `to` as fit below R, and returns how many that is. */
  #reflect(columns: readonly Vector[], from: number, to: number, hasR: boolean): number {
    const { matrix, height } = this;
    const width = columns.length - 1;
    const top = hasR ? width : 0;
    const taken = Math.min(to - from, height - top);
    for (let k = 0; k <= width; k++) {
      const start = k * height + top;
      matrix.data.set(columns[k].data.subarray(from, from + taken), start);
      matrix.data.fill(0, start + taken, (k + 1) * height);
    }
    triangularise(matrix, height, width, width + 1);
    return taken;
  }
}
