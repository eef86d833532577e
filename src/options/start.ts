/** What a solve starts from: the problem's own x0, parameters and bounds, others, or an earlier result. */
import { isRecord } from "../describe.ts";
import type { Limits } from "../model/ranges.ts";
import { checkBounds, checkParameters, checkSet } from "../problem/check.ts";
import { refuse } from "../problem/complaints.ts";
import { wholeBounds } from "../problem/integer.ts";
import type { RecordedProblem, Recording } from "../problem/recording.ts";
import type { Result } from "../result.ts";
import type { WarmStart } from "../methods/lagrangian/subproblems.ts";

export interface Start {
  readonly x0: Float64Array;
  readonly parameters: Float64Array;
  readonly bounds: Limits;
  readonly warmStart: WarmStart | undefined;
  /** Whether it is one node of a search, which wants no second opinion on `infeasible`, and no conflict. */
  readonly isNode?: boolean;
  /** The names of this solve's parameters and bounds that had been rounded to float32. */
  readonly roundedParameters: readonly string[];
  readonly roundedBounds: readonly string[];
}

/** The options that choose the start. Only a compiled problem takes them all. */
export const START_OPTIONS: readonly string[] = ["x0", "parameters", "bounds", "warmStart"];

/** The key is the result's vector, so that a shallow copy of a result still finds its penalty. */
const penalties = new WeakMap<object, number>();

/** Keeps a solve's last penalty beside its result, for a later warm start. */
export function rememberPenalty({ vector }: Result, penalty: number | undefined): void {
  if (penalty !== undefined) penalties.set(vector, penalty);
}

export function checkStart(
  options: Readonly<Record<string, unknown>>,
  problem: RecordedProblem,
): Start {
  const warmStart = options.warmStart === undefined
    ? undefined
    : checkWarmStart(options.warmStart, problem.functions);
  const x0 = options.x0 === undefined
    ? warmStart?.x ?? problem.x0
    : problem.form.flattenFinite("options.x0", options.x0);
  const parameters = options.parameters === undefined
    ? problem.parameters
    : checkParameters(problem.parameterForm, options.parameters, problem.parameters);
  const roundedParameters = roundedAmong(problem, options.parameters, parameters);
  let { bounds, roundedBounds } = problem;
  if (options.bounds !== undefined) {
    checkSet(problem.set, options.bounds);
    const { lower, upper, rounded } = checkBounds(options.bounds, problem.form, bounds);
    bounds = wholeBounds({ lower, upper }, problem.whole, problem.form);
    roundedBounds = [...new Set([...roundedBounds, ...rounded])];
  }
  return { x0, parameters, bounds, warmStart, roundedParameters, roundedBounds };
}

/** The rounded parameters among those `given`, and among the problem's own that they leave. */
function roundedAmong(problem: RecordedProblem, given: unknown, flat: Float64Array) {
  if (!isRecord(given)) return problem.roundedParameters;
  const isLeft = (name: string) => given[name.slice("parameters.".length)] === undefined;
  return [
    ...problem.roundedParameters.filter(isLeft),
    ...problem.parameterForm.roundedBlocks("parameters", given, flat),
  ];
}

/** A `Float64Array`, or what JSON makes of one: an array, or a record by index. There NaN is null. */
function numbersIn(given: unknown, length: number): Float64Array | undefined {
  if (typeof given !== "object" || given === null) return undefined;
  const isList = given instanceof Float64Array || Array.isArray(given);
  if ((isList ? given.length : Object.keys(given).length) !== length) return undefined;
  const numbers = new Float64Array(length);
  for (let i = 0; i < length; i++) {
    const item = (given as unknown[])[i];
    if (typeof item !== "number" && item !== null) return undefined;
    numbers[i] = item ?? NaN;
  }
  return numbers;
}

function checkWarmStart(given: unknown, recording: Recording): WarmStart {
  const remedy = "Give an earlier result of this problem, or of one with the same sizes.";
  if (typeof given === "string") {
    refuse("options.warmStart", given, "Read a saved result with JSON.parse first.");
  }
  if (!isRecord(given)) refuse("options.warmStart", given, remedy);
  const { vector, multipliers: earlier } = given as {
    vector: object;
    multipliers?: Record<string, unknown>;
  };
  const x = numbersIn(vector, recording.x.size);
  if (!x?.every(Number.isFinite)) refuse("options.warmStart.vector", vector, remedy);

  const { equalities, inequalities, constraints: { size } } = recording;
  const multipliers = new Float64Array(size);
  const lengths = { equalities, inequalities, linear: size - equalities - inequalities };
  let offset = 0;
  for (const [name, length] of earlier ? Object.entries(lengths) : []) {
    const list = numbersIn(earlier![name], length);
    if (!list?.every(Number.isFinite)) {
      refuse(`options.warmStart.multipliers.${name}`, earlier![name], remedy);
    }
    multipliers.set(list!, offset);
    offset += length;
  }
  return { x: x!, multipliers, penalty: penalties.get(vector) };
}
