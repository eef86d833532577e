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

export const TABLE_HEADER: string = line(titles.slice(0, 4));

export function tableRow(
  { iteration, value, violation, optimality }: Iteration,
  { penalty, barrier, step }: Steering = {},
): string {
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
    console.error(`${"phase".padEnd(width)}${steering?.penalty ? line(titles) : TABLE_HEADER}`);
  }
  if (!deservesRow(iteration.iteration)) return;
  console.error((solver.phase?.() ?? method).padEnd(width) + tableRow(iteration, steering));
}
