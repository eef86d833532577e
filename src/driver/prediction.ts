/** A curve fit's `predict`. It needs only the problem and the numbers in a result. */
import { valuesWithErrors } from "../analysis/band.ts";
import { varianceOf } from "../analysis/scatter.ts";
import { Failure } from "../model/black_box/simulation.ts";
import type { Settings } from "../options/settings.ts";
import type { CheckedProblem } from "../problem/check.ts";
import { checkFields } from "../problem/complaints.ts";
import { checkFinite, checkInputs, checkSigma, type Curve } from "../problem/curve.ts";
import type { PlainFunction } from "../problem/plain_function.ts";
import { recordProblem } from "../problem/recording.ts";
import type { Interval, Prediction, Result } from "../result.ts";
import { criticalValueOf } from "./analysis_results.ts";
import type { Run } from "./solve.ts";

/** Gives a curve fit's result its `predict`, which JSON and `structuredClone` pass over. */
export function withPredict(run: Run, problem: CheckedProblem, settings: Settings): Run {
  return problem.curve ? predicting(run, problem, settings) : run;
}

function* predicting(run: Run, problem: CheckedProblem, settings: Settings): Run {
  const result = yield* run;
  const solved = { ...problem, parameters: settings.parameters, bounds: settings.bounds };
  return Object.defineProperty(result, "predict", {
    value: (inputs: unknown, options?: unknown) => predict(solved, result, inputs, options),
  });
}

export function predict(
  problem: CheckedProblem,
  result: Result,
  given: unknown,
  options: unknown = {},
): Prediction {
  const curve = problem.curve!;
  const { covariance, residuals, degreesOfFreedom, confidence } = result;
  checkFields("predict's options", options, ["sigma"]);
  const { value, standardError } = curveAt(problem, result, given);
  const sigma = options.sigma === undefined
    ? value.slice().fill(commonSigma(curve))
    : checkSigma(options.sigma, value.length);
  const hasErrors = covariance && residuals && confidence && degreesOfFreedom !== undefined;
  const t = hasErrors ? criticalValueOf(confidence, degreesOfFreedom, problem.noise!) : NaN;
  const scatter = hasErrors
    ? Math.sqrt(Number(varianceOf(Float64Array.from(residuals), degreesOfFreedom, problem.noise!)))
    : NaN;
  const around = (errors: Float64Array): Interval<Float64Array> => ({
    lower: value.map((middle, k) => middle - t * errors[k]),
    upper: value.map((middle, k) => middle + t * errors[k]),
  });
  return {
    value,
    standardError,
    confidence: around(standardError),
    prediction: around(standardError.map((error, k) => Math.hypot(error, scatter * sigma[k]))),
  };
}

/** The sigma that all the data share, or NaN: then nothing says what that of a new datum is. */
function commonSigma({ sigma }: Curve): number {
  const first = sigma.find(Number.isFinite)!;
  return sigma.every((value) => value === first || value === Infinity) ? first : NaN;
}

/** Records the model alone, as the residuals from outputs of zero. */
function curveAt(problem: CheckedProblem, { vector, covariance }: Result, given: unknown) {
  const curve = problem.curve!;
  const inputs = checkInputs(given, curve.inputs);
  checkFinite("inputs", inputs, "Give a finite number.");
  const zeros = new Float64Array(inputs.shape[0]);
  if (zeros.length === 0) return { value: zeros, standardError: zeros.slice() };
  const residuals = curve.at(inputs);
  const alone = recordProblem({
    ...problem,
    residuals,
    curve: { ...curve, inputs, outputs: zeros, sigma: zeros.map(() => 1) },
    equalities: undefined,
    inequalities: undefined,
  }, Float64Array.from(vector));
  try {
    return valuesWithErrors(alone, vector, covariance);
  } catch (error) {
    throw error instanceof Failure ? (residuals as PlainFunction).explain(error) : error;
  }
}
