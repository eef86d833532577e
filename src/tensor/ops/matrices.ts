/** Linear algebra on square matrices. Outside their domain these give NaN, which shortens a step. */
import { ProblemError } from "../../problem_error.ts";
import { cholesky as choleskyOf, logDeterminant, solution } from "../../tape/routines/matrices.ts";
import type { Tensor } from "../tensors.ts";
import type { Value } from "../value.ts";
import { type Operand, primitive } from "./operands.ts";

function orderOf(name: string, { shape }: Value): number {
  if (shape.length === 2 && shape[0] === shape[1] && shape[0] > 0) return shape[0];
  throw new ProblemError(`ops.${name}'s A has the shape [${shape}]. Give a square matrix.`);
}

/** A⁻¹b, with pivoting, for a vector or a matrix b. */
export function solve(A: Operand, b: Operand): Tensor {
  return primitive("solve", { A, b }, (t, matrix, { node, shape }) => {
    const n = orderOf("solve", matrix);
    if (shape[0] === n && shape.length <= 2) return { node: solution(t, matrix.node, node), shape };
    throw new ProblemError(
      `ops.solve's b has the shape [${shape}]. Give a vector of ${n}, or a matrix with ${n} rows.`,
    );
  });
}

/** The lower triangular L with LLᵀ = A, for a symmetric positive definite A. It reads (A + Aᵀ)/2. */
export function cholesky(A: Operand): Tensor {
  return primitive("cholesky", { A }, (t, matrix) => {
    const n = orderOf("cholesky", matrix);
    return { node: choleskyOf(t, matrix.node), shape: [n, n] };
  });
}

/** log det A, for a symmetric positive definite A. It reads (A + Aᵀ)/2. */
export function logDet(A: Operand): Tensor {
  return primitive("logDet", { A }, (t, matrix) => {
    orderOf("logDet", matrix);
    return { node: logDeterminant(t, matrix.node), shape: [] };
  });
}
