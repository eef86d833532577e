/** How a solution moves with the parameters, by the implicit function theorem on its KKT conditions (Fiacco, 1976). */
import { parametricSignatures } from "../model/lagrangian.ts";
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { KktSystem } from "./kkt_system.ts";

/** ∂x/∂p and ∂f/∂p, for one element p of the parameters. */
export interface Response {
  readonly x: Float64Array;
  readonly value: number;
}

export function* responses(
  model: BoxModel,
  system: KktSystem,
  { x, multipliers: y }: Point,
): Pausing<Response[] | "ill-conditioned" | "degenerate"> {
  const change = model.vector(model.evaluator.parameters.length);
  const operands = {
    change,
    gradient: model.vector(),
    c: model.vector(model.m),
    value: model.vector(1),
  };
  const program = model.evaluator.program(parametricSignatures, x);
  const all: Response[] = [];
  program.point({ x, y });
  for (let k = 0; k < change.length; k++) {
    change.data.fill(0)[k] = 1;
    program.direction(operands);
    const rowChanges = operands.c.data.slice();
    if (!system.solve(operands.gradient, operands.c)) return "ill-conditioned";
    if (system.shiftsTouching(operands.gradient, rowChanges)) return "degenerate";
    if (isRestDue()) yield;
    all.push({
      x: operands.gradient.data.map((slope) => 0 - slope),
      value: operands.value.data[0],
    });
  }
  return all;
}
