/** The options of a solve once they have been checked, with every default filled in. */
import type { Method } from "../result.ts";
import type { GradientDescentSettings } from "../solvers/gradient_descent.ts";
import type { PenaltySettings } from "../solvers/lagrangian/updates.ts";
import type { LagrangianSettings } from "../solvers/lagrangian/subproblems.ts";
import type { NewtonSettings } from "../solvers/newton/newton.ts";
import type { PatternSettings } from "../solvers/pattern/pattern_search.ts";
import type { SpgSettings } from "../solvers/spg.ts";
import type { CommonSettings } from "./rules.ts";
import type { Start } from "./start.ts";

interface SettingsByMethod {
  "spg": SpgSettings;
  "newton": NewtonSettings;
  "gradient-descent": GradientDescentSettings;
  "augmented-lagrangian": LagrangianSettings;
  "pattern-search": PatternSettings & PenaltySettings;
}

/** The settings of the methods M. Their field `method` tells them apart. */
export type Settings<M extends Method = Method> = {
  [Name in M]: CommonSettings & Start & SettingsByMethod[Name] & { readonly method: Name };
}[M];
