/** The small dense factorisations of pattern search, from ml-matrix. */
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix } from "npm:ml-matrix@6.15.1";

type Rows = readonly ArrayLike<number>[];

/** The rows of A⁻¹B, for a symmetric positive definite A. */
export function solveDefinite(A: Rows, B: Rows): number[][] {
  return new CholeskyDecomposition(new Matrix(A)).solve(new Matrix(B)).to2DArray();
}

export function symmetricEigen(A: Rows): { values: number[]; vectors: number[][] } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(new Matrix(A), {
    assumeSymmetric: true,
  });
  return { values: realEigenvalues, vectors: eigenvectorMatrix.transpose().to2DArray() };
}
