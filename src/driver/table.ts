/** The lines of a table of iterations. */
import type { Iteration } from "../result.ts";

function line(iteration: string, value: string, violation: string, optimality: string): string {
  return iteration.padStart(9) + value.padStart(22) + violation.padStart(12) +
    optimality.padStart(12);
}

export const TABLE_HEADER: string = line("iteration", "value", "violation", "optimality");

export function tableRow({ iteration, value, violation, optimality }: Iteration): string {
  const brief = (number: number) => number.toExponential(2);
  return line(String(iteration), value.toPrecision(12), brief(violation), brief(optimality));
}

/** Every iteration up to 100, and then ten to each tenfold, so that a long solve stays readable. */
export function deservesRow(iteration: number): boolean {
  return iteration <= 100 || iteration % 10 ** Math.floor(Math.log10(iteration)) === 0;
}
