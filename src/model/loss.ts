/** The robust losses of a fit, which minimises Σ s²ρ(z) for z = r²/s², as in SciPy. */
import type { Node } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";

/** A loss that grows more slowly than the square, so that outliers count for less. */
export type LossName = "huber" | "soft-l1" | "cauchy";

export interface Loss {
  readonly name: LossName;
  readonly scale: number;
}

interface Formulas {
  /** ρ(z)/z, in a form that is smooth at 0. */
  ratio(t: Tape, z: Node): Node;
  /** ρ′(z). A residual's pull on the fit is ψ = rρ′. */
  weight(z: number): number;
  /** dψ/dr = ρ′ + 2zρ″. */
  stiffness(z: number): number;
}

export const LOSSES: Readonly<Record<LossName, Formulas>> = {
  // ρ = z up to 1, and then 2√z − 1.
  "huber": {
    ratio(t, z) {
      const beyond = t.select(t.map("less", z, 1), 1, z);
      return t.sub(t.mul(2, t.map("rsqrt", beyond)), t.div(1, beyond));
    },
    weight: (z) => z <= 1 ? 1 : z ** -0.5,
    stiffness: (z) => z <= 1 ? 1 : 0,
  },
  // ρ = 2(√(1 + z) − 1).
  "soft-l1": {
    ratio: (t, z) => t.div(2, t.add(1, t.map("sqrt", t.add(1, z)))),
    weight: (z) => (1 + z) ** -0.5,
    stiffness: (z) => (1 + z) ** -1.5,
  },
  // ρ = log(1 + z).
  "cauchy": {
    ratio(t, z) {
      const positive = t.add(z, Number.EPSILON);
      return t.div(t.map("log1p", positive), positive);
    },
    weight: (z) => 1 / (1 + z),
    stiffness: (z) => (1 - z) / (1 + z) ** 2,
  },
};

/** r√(ρ(z)/z), whose square is the loss of r. So a robust fit is still a sum of squares to every method. */
export function softened(t: Tape, residuals: Node, { name, scale }: Loss): Node {
  const scaled = t.div(residuals, scale);
  return t.mul(residuals, t.map("sqrt", LOSSES[name].ratio(t, t.mul(scaled, scaled))));
}
