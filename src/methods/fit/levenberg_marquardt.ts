/**
 * Gauss–Newton steps in a trust region, on the Jacobian of the residuals. They ignore the residuals'
 * own curvature, which far from the answer only misleads. Where it matters, Newton's method goes on.
 */
import { lengthOf } from "../../linalg/arrays.ts";
import type { Point } from "../../model/point.ts";
import { JacobianFactor } from "../../model/residuals.ts";
import type { BoxModel, SmoothModel } from "../../model/smooth_model.ts";
import type { Iterations } from "../method.ts";
import { DampedStep } from "./damped_step.ts";

/** The most variables, and the most entries, of a dense Jacobian. */
const DENSE = { variables: 200, entries: 2e7 };
/** A step is accepted at the first of these shares of its predicted gain. The radius shrinks below the second, and grows above the third. */
const RATIOS = { accept: 1e-4, poor: 0.25, good: 0.75 };
/** This many undamped steps in a row that do not halve show that the residuals are too large. */
const SLOW_STEPS = 5;
/** The most trials. */
const TRIALS = 1000;

export function hasDenseJacobian(
  { n, evaluator: { functions: { residuals } } }: SmoothModel,
): boolean {
  return residuals !== undefined && n <= DENSE.variables && n * residuals.size <= DENSE.entries;
}

/** `"converged"` means that J has full rank, and that the Gauss–Newton step is within the tolerance or is rounding. */
export function* levenbergMarquardt(model: BoxModel, point: Point, tolerance: number): Iterations {
  const { n, sizes, region } = model;
  const factor = new JacobianFactor(model);
  const damped = new DampedStep(factor, model.vector(2 * n * (n + 1)));
  const trial = model.createPoint();
  const direction = model.vector();
  /** The greatest length that each column has had. */
  const greatest = new Float64Array(n);
  let free: number[] | undefined;
  let radius = NaN;
  let lastLength = Infinity;
  let slow = 0;
  for (let count = 0; count < TRIALS && slow < SLOW_STEPS; count++) {
    // At a new point, factorise the Jacobian of the variables that no bound holds.
    if (!free) {
      free = freeVariables(model, point);
      yield* factor.at(point.x, free);
      free.forEach((i, k) => greatest[i] = Math.max(greatest[i], factor.lengths[k]));
    }
    const scales = Float64Array.from(free, (i) => greatest[i] || 1);
    radius ||= lengthOf(
      scales.map((scale, k) => scale * sizes.of(free![k], point.x.data[free![k]])),
    );

    // Try the step, projected on the bounds.
    const step = damped.compute(scales, radius);
    const length = lengthOf(step.map((value, k) => value * scales[k]));
    const isShort = free.every((i, k) =>
      Math.abs(step[k]) <= tolerance * sizes.magnitudeOf(i, point.x.data[i])
    );
    if (isNaN(length) || isShort && !damped.isUndamped) return "stalled";
    if (isShort && damped.gainOf(step) <= tolerance * point.value) return "converged";
    direction.data.fill(0);
    free.forEach((i, k) => direction.data[i] = step[k]);
    region.step(trial.x, point.x, 1, direction);
    const predicted = damped.gainOf(
      Float64Array.from(free, (i) => trial.x.data[i] - point.x.data[i]),
    );
    yield* model.evaluate(trial);

    // Where f cannot show the gain, the steps are trusted for as long as they shrink.
    const noise = damped.isUndamped ? model.resolutionAt(point) : 0;
    const isBlind = damped.gainOf(step) <= noise && trial.value <= point.value + noise;
    if (isBlind && length > lastLength / 2) return "converged";
    const ratio = isBlind ? 1 : predicted > 0 ? (point.value - trial.value) / predicted : 0;
    if (!(ratio >= RATIOS.poor)) radius = Math.min(radius, length) * (ratio > 0 ? 0.5 : 0.25);
    else if (ratio >= RATIOS.good) radius = Math.max(radius, 2 * length);
    if (!(ratio >= RATIOS.accept)) continue;
    slow = damped.isUndamped && length > lastLength / 2 && trial.value > 0.9 * point.value
      ? slow + 1
      : 0;
    lastLength = length;
    point.swap(trial);
    free = undefined;
    yield point;
  }
  return "stalled";
}

function freeVariables({ region, sizes }: BoxModel, { x: { data: x }, gradient }: Point): number[] {
  return [...x.keys()].filter((i) => !region.blocks(i, x[i], -gradient.data[i], sizes.of(i, x[i])));
}
