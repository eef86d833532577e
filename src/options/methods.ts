/** The options that each method takes, the problems that it refuses, and the choice among them. */
import type { RecordedProblem } from "../problem/recording.ts";
import type { Method } from "../result.ts";
import * as rules from "./rules.ts";

/** What a problem has, of the things that not every method can handle. */
export interface Features {
  readonly constraints: boolean;
  readonly set: boolean;
  readonly noGradient: boolean;
}

export interface MethodEntry {
  /** Its own options, and the common ones whose default it changes. */
  readonly rules: Readonly<Record<string, rules.Rule<unknown>>>;
  readonly refuses: readonly (keyof Features)[];
}

export const METHODS: Readonly<Record<Method, MethodEntry>> = {
  "spg": { rules: rules.SPG, refuses: ["constraints", "noGradient"] },
  "newton": { rules: rules.NEWTON, refuses: ["constraints", "set", "noGradient"] },
  "gradient-descent": { rules: rules.GRADIENT_DESCENT, refuses: ["constraints", "noGradient"] },
  "augmented-lagrangian": {
    rules: {
      ...rules.SPG,
      ...rules.NEWTON,
      ...rules.PENALTY,
      inner: rules.choice(undefined, ["spg", "newton", "interior"]),
      maxIterations: rules.limit(1_000_000, 0),
    },
    refuses: ["noGradient"],
  },
  "pattern-search": {
    rules: { ...rules.PATTERN, ...rules.PENALTY, maxEvaluations: rules.limit(100_000, 1) },
    refuses: ["set"],
  },
};

export function featuresOf({ set, blackBox, simulated, functions }: RecordedProblem): Features {
  return {
    constraints: functions.constraints.size > 0,
    set: set !== undefined,
    noGradient: simulated !== undefined || blackBox !== undefined && !blackBox.gradient,
  };
}

/** What `"auto"` runs. */
export function chooseMethod({ constraints, set, noGradient }: Features): Method {
  if (noGradient) return "pattern-search";
  if (constraints) return "augmented-lagrangian";
  return set ? "spg" : "newton";
}
