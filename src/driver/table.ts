/** The lines of a table of iterations, and the table that `verbose` prints. */
import type { Steering } from "../model/smooth_model.ts";
import type { Iteration } from "../result.ts";
import type { Dimensions, Solver } from "./solver.ts";

/** The title and the width of each. */
const COLUMNS = { iteration: 9, value: 22, violation: 12, optimality: 12, ρ: 10, μ: 10, step: 10 };
const [titles, widths] = [Object.keys(COLUMNS), Object.values(COLUMNS)];

const line = (cells: readonly string[]) =>
  cells.map((cell, k) => cell.padStart(widths[k])).join("").trimEnd();
const counted = (count: number, noun: string) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function sizesLine({ variables, rows, sparse }: Dimensions): string {
  const sizes = `${counted(variables, "variable")}, ${counted(rows, "row")}`;
  if (!sparse) return `${sizes}.`;
  return `${sizes}, ${counted(sparse.jacobian, "nonzero")} in the Jacobian, ` +
    `${sparse.hessian.toLocaleString("en")} in the Hessian's triangle and ${
      sparse.factor.toLocaleString("en")
    } in the factor.`;
}

/** Branch and bound has columns of its own. Its gap is infinite until it has a whole point. */
const treeLine = (...cells: string[]) =>
  cells.map((cell, k) => cell.padStart([widths[0], widths[1], widths[1], widths[2]][k])).join("");

export function tableHeader(first: Iteration): string {
  return "bound" in first ? treeLine("nodes", "best", "bound", "gap") : line(titles.slice(0, 4));
}

export function tableRow(state: Iteration, { penalty, barrier, step }: Steering = {}): string {
  const { iteration, value, violation, optimality, bound } = state;
  if ("bound" in state) {
    const hasBest = optimality < Infinity;
    return treeLine(
      String(iteration),
      hasBest ? value.toPrecision(12) : "none",
      bound?.toPrecision(12) ?? "not proven",
      hasBest ? optimality.toExponential(2) : "",
    ).trimEnd();
  }
  return line([
    String(iteration),
    value.toPrecision(12),
    ...[violation, optimality].map((number) => number.toExponential(2)),
    ...[penalty, barrier, step].map((number) => number?.toExponential(1) ?? ""),
  ]);
}

/** Every iteration up to 100, and then ten to each tenfold, so that a long solve stays readable. */
export function deservesRow(iteration: number): boolean {
  return iteration <= 100 || iteration % 10 ** Math.floor(Math.log10(iteration)) === 0;
}

/** The heading waits for the first iteration, by which time the sparsity is known. */
export function printRow(solver: Solver, iteration: Iteration, method: string): void {
  const width = "gradient-descent".length;
  const steering = solver.steering?.();
  if (iteration.iteration === 1) {
    console.error(sizesLine(solver.dimensions()));
    console.error(
      `${"phase".padEnd(width)}${steering?.penalty ? line(titles) : tableHeader(iteration)}`,
    );
  }
  if (!deservesRow(iteration.iteration)) return;
  console.error((solver.phase?.() ?? method).padEnd(width) + tableRow(iteration, steering));
}
