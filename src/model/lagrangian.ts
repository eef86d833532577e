/** Builds the augmented Lagrangian and its derivatives on a problem's tape. */
import type { Program } from "../compile/signature.ts";
import { pushForward } from "../tape/forward.ts";
import { type Node, Stage } from "../tape/node.ts";
import { pullBack } from "../tape/reverse.ts";
import { roundingOf } from "../tape/rounding.ts";
import type { Functions } from "./formulation.ts";

/** The objective alone. */
export function valueSignatures({ x, parameters, objective }: Functions) {
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { objective } },
  };
}

/** The objective and the rows. */
export function plainSignatures({ x, parameters, objective, constraints }: Functions) {
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { objective, constraints } },
  };
}

/** The rounding errors of f + yᵀc and of each row in units of ε, when x has the error `ofX` in the same units. */
export function roundingSignatures({ tape: t, x, parameters, objective, constraints }: Functions) {
  const ofX = t.input(x.size, Stage.point);
  const y = t.input(constraints.size, Stage.point);
  const [ofObjective, ofRows] = roundingOf(t, [objective, constraints], x, ofX);
  const error = t.add(ofObjective, t.sum(t.map("weigh", t.map("abs", y), ofRows)));
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x, ofX, y }, outputs: { error, ofRows } },
  };
}

/** ∇f + Jᵀy */
function lagrangianGradient({ tape, x, objective, constraints }: Functions, y: Node): Node {
  return pullBack(tape, [[objective, tape.fill(1)], [constraints, y]], [x])[0];
}

/**
 * The Powell–Hestenes–Rockafellar function for lower ≤ c ≤ upper, with a penalty ρ for each row:
 * f + Σ (λd + ρd²/2), where d is c's signed distance from the limit that it presses on, or −λ/ρ if
 * it presses on none. This is the textbook function less its constant ‖λ‖²/2ρ, which would swamp
 * f's digits. Its gradient is ∇f + Jᵀy with y = λ + ρd, so ρ = 0 gives the plain Lagrangian's.
 *
 * `values` holds the function and then f. `pressing` is ρ where a row presses, and 0 elsewhere.
 */
export function phrSignatures(functions: Functions) {
  const { tape: t, x, parameters, objective, constraints: c } = functions;
  const lambda = t.input(c.size, Stage.point);
  const rho = t.input(c.size, Stage.point);
  const lower = t.data(functions.limits.lower);
  const upper = t.data(functions.limits.upper);
  const above = t.sub(c, upper);
  const below = t.sub(c, lower);
  const pull = (distance: Node) => t.add(lambda, t.map("weigh", rho, distance));
  const y = t.add(t.map("max", pull(above), 0), t.map("min", pull(below), 0));

  const atUpper = t.map("max", t.map("less", 0, y), t.map("equal", lower, upper));
  const atLower = t.map("less", y, 0);
  const idle = t.map("weigh", lambda, t.div(-1, rho));
  const d = t.select(atUpper, above, t.select(atLower, below, idle));
  const penalty = t.mul(0.5, t.sum(t.mul(d, t.add(lambda, y))));
  const values = t.concatenate([t.add(objective, penalty), objective]);
  const pressing = t.select(t.map("max", atUpper, atLower), rho, 0);
  const gradient = lagrangianGradient(functions, y);
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x, lambda, rho }, outputs: { values, gradient, c, y, pressing } },
  };
}

/**
 * Products with the Hessian H of f + yᵀc, by forward mode over reverse.
 *
 * `product` is Hv + Jᵀ(D∘Jv + w). The gradient is linear in y, so the second term is the tangent
 * that comes of moving y along D∘Jv + w.
 */
export function curvatureSignatures(functions: Functions) {
  const { tape: t, x, parameters, constraints: c } = functions;
  const y = t.input(c.size, Stage.point);
  const gradient = lagrangianGradient(functions, y);
  const [v, D, w] = [x.size, c.size, c.size].map((size) => t.input(size, Stage.direction));
  const [Jv] = pushForward(t, [c], [[x, v]]);
  const [product] = pushForward(t, [gradient], [[x, v], [y, t.add(t.map("weigh", D, Jv), w)]]);
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x, y }, outputs: {} },
    direction: { inputs: { v, D, w }, outputs: { product, Jv } },
  };
}

/** How the Lagrangian, its gradient and the rows change when the parameters move along `change`. */
export function parametricSignatures(functions: Functions) {
  const { tape: t, x, parameters, objective, constraints } = functions;
  const y = t.input(constraints.size, Stage.point);
  const change = t.input(parameters.size, Stage.direction);
  const [gradient, c, ofObjective] = pushForward(t, [
    lagrangianGradient(functions, y),
    constraints,
    objective,
  ], [[parameters, change]]);
  const value = t.add(ofObjective, t.sum(t.map("weigh", y, c)));
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x, y }, outputs: {} },
    direction: { inputs: { change }, outputs: { gradient, c, value } },
  };
}

export type CurvatureProgram = Program<ReturnType<typeof curvatureSignatures>>;
