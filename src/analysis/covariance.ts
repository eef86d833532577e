/** The covariance of a solution, within its active constraints and bounds. */
import { EigenvalueDecomposition, Matrix, SingularValueDecomposition } from "npm:ml-matrix@6.15.1";
import type { Point } from "../model/point.ts";
import { JacobianFactor, misfitSignatures, residualsAt } from "../model/residuals.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Holding } from "./holding.ts";
import type { KktSystem } from "./kkt_system.ts";
import { type ScatterObstacle, varianceOf } from "./scatter.ts";

/** A variable with this share of a direction that nothing determines is not determined. */
const NOTABLE = Math.sqrt(CANCELLED.exact);

/** The columns of L in C = LLᵀ, kept beside a fit's covariance C. They have twice its digits. */
const roots = new WeakMap<number[][], number[][]>();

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
  readonly covariance: number[][] | ScatterObstacle;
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
  const noise = model.evaluator.problem.noise!;
  const factor = noise.loss ? new JacobianFactor(model, misfitSignatures) : model.jacobianFactor;
  const count = factor.count - noise.leftOut.size;
  const covariance = zeros(model.n);
  yield* factor.at(point, free);
  const units = free.map((_, k) => 1 / (factor.lengths[k] || 1));
  const moves = free.length ? allowedMoves(model, point, active, units) : undefined;
  if (!moves) return { covariance, undetermined: [], freedom: count };

  const R = new Matrix(
    free.map((_, i) => units.map((unit, j) => unit * factor.matrix.data[j * factor.height + i])),
  );
  const { diagonal: values, rightSingularVectors } = new SingularValueDecomposition(R.mmul(moves), {
    computeLeftSingularVectors: false,
  });
  const directions = moves.mmul(rightSingularVectors).to2DArray();
  const least = model.evaluator.functions.isDifferenced
    ? Math.sqrt(Number.EPSILON)
    : CANCELLED.exact;
  const rank = values.filter((value) => value > least).length;
  const freedom = count - rank;
  const undetermined = free.filter((_, a) =>
    directions[a].slice(rank).some((part) => Math.abs(part) > NOTABLE)
  );
  const variance = noise.loss || noise.isAbsolute
    ? varianceOf(residualsAt(model.evaluator, point.x.data.slice()), freedom, noise)
    : freedom > 0
    ? point.objective / freedom
    : NaN;
  if (typeof variance === "string") return { covariance: variance, undetermined, freedom };

  const root = values.slice(0, rank).map((value, k) => {
    const column = new Array<number>(model.n).fill(0);
    free.forEach((i, a) => column[i] = Math.sqrt(variance) * units[a] * directions[a][k] / value);
    return column;
  });
  for (const column of root) {
    for (const i of free) for (const j of free) covariance[i][j] += column[i] * column[j];
  }
  roots.set(covariance, root);
  return { covariance, undetermined, freedom };
}

/** The columns of an L with C = LLᵀ. That of a saved result is found again from its correlations. */
export function rootOf(covariance: number[][]): number[][] {
  const known = roots.get(covariance);
  if (known) return known;
  const errors = covariance.map((row, i) => Number.isFinite(row[i]) ? Math.sqrt(row[i]) : 0);
  const correlations = covariance.map((row, i) =>
    row.map((entry, j) => errors[i] && errors[j] ? entry / (errors[i] * errors[j]) : 0)
  );
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(correlations, {
    assumeSymmetric: true,
  });
  return realEigenvalues.map((value, k) =>
    errors.map((error, i) => error * eigenvectorMatrix.get(i, k) * Math.sqrt(Math.max(0, value)))
  );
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
  const rank = diagonal.filter((value) => value > CANCELLED.exact).length;
  return rank < free.length
    ? rightSingularVectors.subMatrix(0, free.length - 1, rank, free.length - 1)
    : undefined;
}
