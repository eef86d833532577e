/** The options of a solve once they have been checked, with every default filled in. */
import type { Method } from "../result.ts";
import type { GradientDescentSettings } from "../methods/gradient_descent.ts";
import type { PenaltySettings } from "../methods/lagrangian/updates.ts";
import type { LagrangianSettings } from "../methods/lagrangian/subproblems.ts";
import type { NewtonSettings } from "../methods/newton/newton.ts";
import type { PatternSettings } from "../methods/pattern/pattern_search.ts";
import type { SpgSettings } from "../methods/spg.ts";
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
