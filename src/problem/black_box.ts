/** Objectives on plain numbers. */
import type { BlackBox, BlackBoxRows } from "../model/black_box/simulation.ts";
import { refuse } from "./complaints.ts";

/**
 * An objective that tfjs cannot express, such as a simulation. Without a gradient, the default
 * method is pattern search. A `value` that returns a promise needs {@linkcode minimizeAsync}.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { blackBox, minimize } from "@thalweg/optimize";
 *
 * const objective = blackBox((x) => (x[0] - 3) ** 2, (x, out) => out[0] = 2 * (x[0] - 3));
 * assert(Math.abs(minimize({ x0: 0, objective }).x - 3) < 1e-6);
 * ```
 */
export function blackBox(value: BlackBox["value"], gradient?: BlackBox["gradient"]): BlackBox;
/** `equalities` or `inequalities` from a simulation. At each point it is called right after the objective. */
export function blackBox(value: BlackBoxRows["value"]): BlackBoxRows;
export function blackBox(
  value: BlackBoxRows["value"],
  gradient?: BlackBox["gradient"],
): BlackBoxRows {
  if (typeof value !== "function") {
    refuse("blackBox's value", value, "Give a function from a Float64Array to a number.");
  }
  if (gradient !== undefined && typeof gradient !== "function") {
    refuse("blackBox's gradient", gradient, "Give a function (x, out) that fills out.");
  }
  return Object.freeze({ value, gradient });
}
