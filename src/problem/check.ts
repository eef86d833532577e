/** Checks a user's problem, and flattens it. */
import { BYTES_PER_VARIABLE, checkBytes } from "../limits.ts";
import { ProblemError } from "../problem_error.ts";
import type { Limits } from "../model/ranges.ts";
import type { ConvexSet } from "../model/region.ts";
import type { BlackBox, BlackBoxRows } from "../model/black_box/simulation.ts";
import type { SimulatedRows } from "../model/black_box/simulated_model.ts";
import { blackBox } from "./black_box.ts";
import { isRecord } from "../describe.ts";
import { checkFields, checkLimits, refuse } from "./complaints.ts";
import { FIELDS } from "./fields.ts";
import { type CheckedFit, checkFit, isCurve, refuseFitFields } from "./fit.ts";
import { refusingNames } from "./flat_x.ts";
import { Form, positionIn } from "./form.ts";
import { checkInteger, wholeBounds } from "./integer.ts";
import { checkLinear, type Linear } from "./linear.ts";
import { checkVariables, type TfjsVariables } from "./tfjs_variables.ts";

export type TensorFunction = (x: unknown, parameters: unknown) => unknown;

export type Sense = "minimize" | "maximize" | "fit" | "curve";

export interface CheckedProblem extends Partial<CheckedFit> {
  /** 1 to minimise the user's objective, and −1 to maximise it. Solvers minimise sign · f. */
  readonly sign: 1 | -1;
  readonly form: Form;
  readonly x0: Float64Array;
  /** The tfjs variables that were given in place of `x0`. */
  readonly variables?: TfjsVariables;
  readonly parameterForm: Form;
  readonly parameters: Float64Array;
  /** At most one of `objective`, `residuals` and `blackBox` is present. */
  readonly objective?: TensorFunction;
  readonly blackBox?: BlackBox;
  readonly equalities?: TensorFunction;
  readonly inequalities?: TensorFunction;
  /** The constraints that are black boxes, if any are. */
  readonly simulated?: SimulatedRows;
  readonly bounds: Limits;
  /** The indices of the variables that must be whole, if any must. */
  readonly whole?: Int32Array;
  readonly linear: Linear;
  readonly set?: ConvexSet;
  /** The parameters and the bounds that had been rounded to float32, by name. */
  readonly roundedParameters: readonly string[];
  readonly roundedBounds: readonly string[];
}

export function checkProblem(problem: unknown, sense: Sense = "minimize"): CheckedProblem {
  checkFields("The problem", problem, [...FIELDS.any, ...FIELDS.fit, ...FIELDS.curve]);
  const variables = checkVariables(problem);
  const functions = variables?.withFunctionsOfX(problem) ?? problem;
  const form = variables?.form ?? new Form("x0", problem.x0);
  checkBytes(BYTES_PER_VARIABLE * form.size);
  const x0 = variables?.read() ?? form.flattenFinite("x0", problem.x0);
  if (form.size === 0) refuse("x0", problem.x0, "A problem needs at least one variable.");
  const given = problem.parameters ?? {};
  if (!isRecord(given)) refuse("parameters", given, "Give a record of numbers, arrays or tensors.");
  const parameterForm = new Form("parameters", given);
  const parameters = checkParameters(parameterForm, given);
  const { lower, upper, rounded } = checkBounds(problem.bounds, form);
  const whole = checkInteger(problem.integer, form, problem.set);
  return {
    sign: sense === "maximize" ? -1 : 1,
    form,
    x0,
    variables,
    parameterForm,
    parameters,
    ...checkObjective(functions, sense, form),
    ...checkConstraints(functions, form),
    bounds: wholeBounds({ lower, upper }, whole, form),
    whole,
    linear: checkLinear(problem.linear, form.size),
    set: checkSet(problem.set, problem.bounds),
    roundedParameters: parameterForm.roundedBlocks("parameters", given, parameters),
    roundedBounds: rounded,
  };
}

/** Flattens parameters, which may be infinite. With `defaults`, names may be left out. */
export function checkParameters(form: Form, given: unknown, defaults?: Float64Array): Float64Array {
  const flat = form.flatten("parameters", given, defaults);
  const bad = flat.findIndex(Number.isNaN);
  if (bad >= 0) refuse(`parameters${positionIn(form.blocks, bad)}`, NaN, "Give a number.");
  return flat;
}

function checkObjective(
  problem: Record<string, unknown>,
  sense: Sense,
  form: Form,
): Pick<CheckedProblem, "objective" | "blackBox" | keyof CheckedFit> {
  const { objective, residuals, equalities, inequalities, linear } = problem;
  const isFit = sense === "fit" || sense === "curve";
  if (isFit || residuals !== undefined || objective === undefined && isCurve(problem)) {
    if (objective !== undefined) {
      refuse(
        "objective",
        objective,
        "A fit has residuals in its place: their squares are summed for you.",
      );
    }
    if (sense === "maximize") {
      const field = isCurve(problem) ? "outputs" : "residuals";
      refuse(field, problem[field], "A sum of squares is minimised: use leastSquares.");
    }
    return checkFit(problem, form, { mustBeCurve: sense === "curve" });
  }
  refuseFitFields(problem);
  // With constraints alone, any point that meets them is the answer.
  if (!("objective" in problem) && (equalities ?? inequalities ?? linear) !== undefined) return {};
  if (typeof objective === "function") return { objective: objective as TensorFunction };
  if (!isRecord(objective) || !("value" in objective)) {
    refuse("objective", objective, "Give a function from tensors to a tensor, or a blackBox.");
  }
  const given = objective as unknown as BlackBox;
  const box = blackBox(given.value, given.gradient);
  return { blackBox: { ...box, value: refusingNames((x) => box.value(x), form) } };
}

function checkConstraints(
  problem: Record<string, unknown>,
  form: Form,
): Pick<CheckedProblem, "equalities" | "inequalities" | "simulated"> {
  const checked: {
    equalities?: TensorFunction;
    inequalities?: TensorFunction;
    simulated?: SimulatedRows;
  } = {};
  for (const field of ["equalities", "inequalities"] as const) {
    const given = problem[field];
    if (!isRecord(given) || typeof given.value !== "function" || !("gradient" in given)) {
      checked[field] = checkFunction(field, given);
    } else if (given.gradient) {
      refuse(
        `${field}.gradient`,
        given.gradient,
        "Rows from a blackBox take no gradient: leave it out.",
      );
    } else {
      const value = refusingNames((given as unknown as BlackBoxRows).value, form);
      checked.simulated = { ...checked.simulated, [field]: { value } };
    }
  }
  return checked;
}

function checkFunction(field: string, value: unknown): TensorFunction | undefined {
  if (value === undefined || typeof value === "function") return value as TensorFunction;
  refuse(field, value, "Give one function that returns a tensor, or a list or record of tensors.");
}

/** What is left out keeps its value in `defaults`, or else is no bound. */
export function checkBounds(
  bounds: unknown,
  form: Form,
  defaults?: Limits,
): Limits & { rounded: string[] } {
  bounds ??= {};
  checkFields("bounds", bounds, ["lower", "upper"]);
  const lower = form.spread("bounds.lower", bounds.lower, defaults?.lower ?? -Infinity);
  const upper = form.spread("bounds.upper", bounds.upper, defaults?.upper ?? Infinity);
  checkLimits("bounds", lower, upper, (i) => positionIn(form.blocks, i));
  const rounded = [
    ...form.roundedBlocks("bounds.lower", bounds.lower, lower),
    ...form.roundedBlocks("bounds.upper", bounds.upper, upper),
  ];
  return { lower, upper, rounded };
}

export function checkSet(set: unknown, bounds: unknown): ConvexSet | undefined {
  if (set === undefined) return undefined;
  if (typeof (set as ConvexSet | null)?.project !== "function") {
    refuse("set", set, "Give one of sets, such as sets.simplex(), or { project(x) }.");
  }
  if (bounds !== undefined) {
    throw new ProblemError(
      "The problem has both set and bounds. Keep the set, and write the bounds as inequalities.",
    );
  }
  return set as ConvexSet;
}
