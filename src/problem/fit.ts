/** Checks what makes a problem a fit, and forms its residuals from the values of its function. */
import { isRecord } from "../describe.ts";
import type { BlackBoxRows } from "../model/black_box/simulation.ts";
import type { Noise } from "../model/formulation.ts";
import { type Loss, LOSSES, type LossName } from "../model/loss.ts";
import { ProblemError } from "../problem_error.ts";
import type { Node } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import type { TensorFunction } from "./check.ts";
import { refuse, suggest } from "./complaints.ts";
import { checkCurve, type Curve } from "./curve.ts";
import { FIELDS } from "./fields.ts";
import { refusingNames } from "./flat_x.ts";
import type { Form } from "./form.ts";
import { PlainFunction } from "./plain_function.ts";

export interface CheckedFit {
  /** For a curve it gives the model's values, of which `misfitsOf` makes the residuals. */
  readonly residuals: TensorFunction | PlainFunction;
  readonly noise: Noise;
  readonly curve?: Curve;
}

export function isCurve(problem: Record<string, unknown>): boolean {
  return FIELDS.curve.some((field) => problem[field] !== undefined);
}

export function checkFit(
  problem: Record<string, unknown>,
  form: Form,
  { mustBeCurve }: { mustBeCurve: boolean },
): CheckedFit {
  const { residuals, absoluteSigma: isAbsolute = false } = problem;
  const loss = checkLoss(problem);
  const leftOut = new Set<number>();
  if (!mustBeCurve && !isCurve(problem)) {
    return {
      residuals: checkResiduals(residuals, form),
      noise: { loss, isAbsolute: false, leftOut },
    };
  }
  if (residuals !== undefined) {
    if (mustBeCurve) {
      refuse("residuals", residuals, "Use leastSquares, or give a model in its place.");
    }
    refuseFields(problem, FIELDS.curve, "It belongs to curveFit, which has no residuals.");
  }
  refuseFields(problem, ["variables"], "A curve needs x0. For tfjs variables, use leastSquares.");
  if (typeof isAbsolute !== "boolean") refuse("absoluteSigma", isAbsolute, "Give true or false.");
  const curve = checkCurve(problem, form);
  curve.sigma.forEach((sigma, i) => sigma === Infinity && leftOut.add(i));
  return { residuals: curve.at(curve.inputs), noise: { loss, isAbsolute, leftOut }, curve };
}

/** For a problem that is no fit. */
export function refuseFitFields(problem: Record<string, unknown>): void {
  const remedy = "It belongs to a fit. What is to be minimised goes in objective.";
  refuseFields(problem, [...FIELDS.fit, ...FIELDS.curve], remedy);
}

function refuseFields(problem: Record<string, unknown>, fields: string[], remedy: string): void {
  const field = fields.find((field) => problem[field] !== undefined);
  if (field) refuse(field, problem[field], remedy);
}

function checkResiduals(given: unknown, form: Form): CheckedFit["residuals"] {
  if (typeof given === "function") return given as TensorFunction;
  if (!isRecord(given) || typeof given.value !== "function") {
    refuse(
      "residuals",
      given ?? null,
      "Give one function that returns a tensor, or a list or record of tensors, or a blackBox.",
    );
  }
  if (given.gradient) {
    refuse("residuals.gradient", given.gradient, "A fit finds its own slopes: leave it out.");
  }
  return new PlainFunction("residuals", refusingNames(given.value as BlackBoxRows["value"], form));
}

function checkLoss({ loss, lossScale }: Record<string, unknown>): Loss | undefined {
  const names = Object.keys(LOSSES);
  if (loss === undefined) {
    if (lossScale === undefined) return undefined;
    refuse("lossScale", lossScale, `It needs a loss: ${names.join(", ")}.`);
  }
  if (!names.includes(loss as string)) refuse("loss", loss, suggest(String(loss), names));
  const scale = lossScale ?? 1;
  if (typeof scale !== "number" || !(scale > 0 && scale < Infinity)) {
    refuse("lossScale", scale, "Give a finite number above 0.");
  }
  return { name: loss as LossName, scale };
}

/** A model's values, one for each row of the inputs. A single value stands for all. */
function valuesFor(t: Tape, values: Node, count: number): Node {
  if (values.size === count) return values;
  if (values.size === 1) return t.view(values, { dims: [count], strides: [0], offset: 0 });
  throw new ProblemError(
    `model returned ${values.size} values for ${count} rows of inputs. Return one for each row.`,
  );
}

/** (model − outputs) / sigma, and 0 for a datum that is left out, whatever the model gives there. */
export function misfitsOf(t: Tape, values: Node, { outputs, sigma }: Curve): Node {
  const differences = t.sub(valuesFor(t, values, outputs.length), t.data(outputs));
  const misfits = t.div(differences, t.data(sigma));
  if (!sigma.includes(Infinity)) return misfits;
  return t.select(t.data(sigma.map((value) => Number(value < Infinity))), misfits, 0);
}
