/** The covariance of a solution, within its active constraints and bounds. */
import { Matrix, SingularValueDecomposition } from "npm:ml-matrix@6.15.1";
import type { Point } from "../model/point.ts";
import { DEPENDENT } from "../model/residuals.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Holding } from "./holding.ts";
import type { KktSystem } from "./kkt_system.ts";

/** A variable with this share of a direction that nothing determines is not determined. */
const NOTABLE = 1e-6;

const zeros = (n: number) => Array.from({ length: n }, () => new Array<number>(n).fill(0));

/** The inverse of the Lagrangian's Hessian, by one solve for each column. */
export function* inverseHessian(
  model: BoxModel,
  system: KktSystem,
): Pausing<number[][] | "ill-conditioned"> {
  const rows = model.vector(model.m);
  const column = model.vector();
  const covariance = zeros(model.n);
  for (let i = 0; i < model.n; i++) {
    if (isRestDue()) yield;
    column.data.fill(0)[i] = 1;
    rows.data.fill(0);
    if (!system.solve(column, rows)) return "ill-conditioned";
    for (let j = 0; j <= i; j++) covariance[i][j] = covariance[j][i] = column.data[j];
    covariance[i][i] = Math.max(0, covariance[i][i]);
  }
  return covariance;
}

export interface FitCovariance {
  readonly covariance: number[][];
  readonly undetermined: number[];
  /** How many more residuals there are than quantities that they determine. */
  readonly freedom: number;
}

/** s²(JᵀJ)⁻¹, from the singular values of J, so that it keeps the digits that JᵀJ would lose. */
export function* covarianceOfFit(
  model: BoxModel,
  point: Point,
  active: Holding,
): Pausing<FitCovariance> {
  const { free } = active;
  const factor = model.jacobianFactor;
  const covariance = zeros(model.n);
  yield* factor.at(point, free);
  const units = free.map((_, k) => 1 / (factor.lengths[k] || 1));
  const moves = free.length ? allowedMoves(model, point, active, units) : undefined;
  if (!moves) return { covariance, undetermined: [], freedom: factor.count };

  const R = new Matrix(
    free.map((_, i) => units.map((unit, j) => unit * factor.matrix.data[j * factor.height + i])),
  );
  const { diagonal: values, rightSingularVectors } = new SingularValueDecomposition(R.mmul(moves), {
    computeLeftSingularVectors: false,
  });
  const directions = moves.mmul(rightSingularVectors).to2DArray();
  const rank = values.filter((value) => value > DEPENDENT).length;
  const freedom = factor.count - rank;
  const variance = freedom > 0 ? point.objective / freedom : NaN;
  free.forEach((i, a) =>
    free.forEach((j, b) => {
      let sum = 0;
      for (let k = 0; k < rank; k++) sum += directions[a][k] * directions[b][k] / values[k] ** 2;
      covariance[i][j] = variance * units[a] * units[b] * sum;
    })
  );
  const undetermined = free.filter((_, a) =>
    directions[a].slice(rank).some((part) => Math.abs(part) > NOTABLE)
  );
  return { covariance, undetermined, freedom };
}

/** An orthonormal basis of the moves of the free variables, in their units, that keep the active rows. */
function allowedMoves(
  model: BoxModel,
  point: Point,
  { free, rows }: Holding,
  units: number[],
): Matrix | undefined {
  if (rows.length === 0) return Matrix.eye(free.length);
  const A = new Matrix(Math.max(rows.length, free.length), free.length);
  const v = model.vector();
  const product = model.vector();
  model.hessian.at(point);
  free.forEach((i, k) => {
    v.data.fill(0)[i] = units[k];
    model.hessian.times(v, product);
    rows.forEach((j, row) => A.set(row, k, model.hessian.rows.data[j]));
  });
  rows.forEach((_, row) => A.mulRow(row, 1 / (A.getRowVector(row).norm("frobenius") || 1)));
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(A, {
    computeLeftSingularVectors: false,
  });
  const rank = diagonal.filter((value) => value > DEPENDENT).length;
  return rank < free.length
    ? rightSingularVectors.subMatrix(0, free.length - 1, rank, free.length - 1)
    : undefined;
}
