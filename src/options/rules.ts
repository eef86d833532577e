/** The default of each option, and the values that it may take. */
import type { Highs } from "./highs.ts";
import { refuse, suggest } from "../problem/complaints.ts";
import type { GradientDescentSettings } from "../methods/gradient_descent.ts";
import type { PenaltySettings } from "../methods/lagrangian/updates.ts";
import type { LineSearchSettings } from "../ingredients/line_search.ts";
import type { NewtonSettings } from "../methods/newton/newton.ts";
import type { PatternSettings } from "../methods/pattern/pattern_search.ts";
import type { SpgSettings } from "../methods/spg.ts";
import type { Iteration } from "../result.ts";

export interface Rule<T> {
  readonly default: T;
  /** Throws unless the value is allowed. */
  check(name: string, value: unknown): void;
}

export type Rules<Settings> = { readonly [Name in keyof Settings]: Rule<Settings[Name]> };

function rule<T>(fallback: T, wanted: string, allows: (value: unknown) => boolean): Rule<T> {
  return {
    default: fallback,
    check(name, value) {
      if (!allows(value)) refuse(name, value, `Give ${wanted}.`);
    },
  };
}

function number<T>(fallback: T, wanted: string, allows: (value: number) => boolean) {
  return rule(fallback, wanted, (value) => typeof value === "number" && allows(value));
}

const isPositive = (value: unknown) => typeof value === "number" && value > 0 && value < Infinity;
const positive = <T>(fallback: T) => rule(fallback, "a finite number above 0", isPositive);
const share = (fallback: number) =>
  number(fallback, "a number between 0 and 1", (v) => v > 0 && v < 1);
const factor = (fallback: number) =>
  number(fallback, "a number above 1", (v) => v > 1 && v < Infinity);
const flag = (fallback: boolean) => rule(fallback, "true or false", (v) => typeof v === "boolean");
const count = (fallback: number, most: number) =>
  number(
    fallback,
    `an integer from 1 to ${most}`,
    (v) => Number.isInteger(v) && v >= 1 && v <= most,
  );

export function limit(fallback: number, least: number): Rule<number> {
  const wanted = `an integer, ${least} or more, or Infinity`;
  return number(fallback, wanted, (value) => value >= least && value === Math.floor(value));
}

export function choice<T extends string | undefined>(
  fallback: T,
  names: readonly string[],
): Rule<T> {
  return {
    default: fallback,
    check(name, value) {
      if (!names.includes(value as string)) refuse(name, value, suggest(String(value), names));
    },
  };
}

export interface CommonSettings {
  tolerance: number;
  feasibilityTolerance: number;
  maxIterations: number;
  maxEvaluations: number;
  timeLimit: number;
  onIteration: ((iteration: Iteration) => unknown) | undefined;
  verbose: boolean;
  history: boolean;
  signal: AbortSignal | undefined;
  concurrency: number;
  covariance: boolean | undefined;
  confidence: number;
  sensitivities: boolean;
  starts: number;
  seed: number;
  gap: number;
  convex: boolean;
  highs: Highs | undefined;
}

export const COMMON: Rules<CommonSettings> = {
  tolerance: positive(1e-8),
  feasibilityTolerance: positive(1e-8),
  maxIterations: limit(100_000, 0),
  maxEvaluations: limit(Infinity, 1),
  timeLimit: number(Infinity, "a number of seconds, 0 or more", (value) => value >= 0),
  onIteration: rule(undefined, "a function", (value) => typeof value === "function"),
  verbose: flag(false),
  history: flag(false),
  signal: rule(undefined, "an AbortSignal", (value) => value instanceof AbortSignal),
  concurrency: count(1, 10_000),
  covariance: rule(undefined, "true or false", (value) => typeof value === "boolean"),
  confidence: share(0.95),
  sensitivities: flag(false),
  starts: count(1, 100_000),
  seed: number(0, "an integer", Number.isSafeInteger),
  gap: number(1e-4, "a finite number, 0 or more", (value) => value >= 0 && value < Infinity),
  convex: flag(false),
  highs: rule(
    undefined,
    "the loaded highs package, version 1.15 or later, as in { highs: await loadHighs() }",
    (value) => typeof (value as Highs | null)?.createModel === "function",
  ),
};

const LINE_SEARCH: Rules<LineSearchSettings> = {
  sufficientDecrease: share(1e-4),
  minShrink: share(0.1),
  maxShrink: share(0.9),
};

const SPECTRAL: Rules<Omit<SpgSettings, "memory">> = {
  ...LINE_SEARCH,
  firstStep: choice("gradient", ["gradient", "probe"]),
  probeRelative: positive(1e-7),
  probeAbsolute: positive(1e-10),
  minSpectralStep: positive(1e-30),
  maxSpectralStep: positive(1e30),
};

export const SPG: Rules<SpgSettings> = { ...SPECTRAL, memory: count(10, 1_000_000) };

export const NEWTON: Rules<NewtonSettings> = { ...SPECTRAL, firstRadius: positive(0.1) };

export const GRADIENT_DESCENT: Rules<GradientDescentSettings> = {
  ...LINE_SEARCH,
  step: rule(
    "parabolic",
    'a number above 0, "parabolic" or "exact"',
    (value) => isPositive(value) || value === "parabolic" || value === "exact",
  ),
  trialStep: positive(undefined),
};

export const PENALTY: Rules<PenaltySettings> = {
  firstPenalty: positive(undefined),
  penaltyGrowth: factor(10),
  requiredProgress: share(0.25),
  minMultiplier: number(-1e100, "a number", (value) => value < Infinity),
  maxMultiplier: number(1e100, "a number", (value) => value > -Infinity),
  maxInequalityMultiplier: number(1e100, "a number above 0", (value) => value > 0),
};

export const PATTERN: Rules<PatternSettings> = {
  plain: flag(false),
  initialStep: positive(0.5),
  maxStep: positive(1000),
  expansion: number(2, "a number, 1 or more", (value) => value >= 1 && value < Infinity),
  contraction: share(0.5),
};

/** The pairs of options of which the first must not exceed the second. */
export const ORDERED_PAIRS = [
  ["minShrink", "maxShrink"],
  ["minSpectralStep", "maxSpectralStep"],
  ["initialStep", "maxStep"],
  ["minMultiplier", "maxMultiplier"],
] as const;
