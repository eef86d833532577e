/** Gradient descent, x ← P(x − c∇f), with three rules for the step c. */
import type { Vector } from "../linalg/heap.ts";
import { copy, dot, maxAbs, scale } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import { Box } from "../model/region.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import { sameItems } from "../tape/layout.ts";
import { LineSearch, type LineSearchSettings } from "../ingredients/line_search.ts";
import { Descent } from "../ingredients/descent.ts";
import type { Move } from "../ingredients/move.ts";
import type { Goal, Phase, Steps, Tools, Turn } from "./method.ts";

/** The constants of gradient descent. */
export interface GradientDescentSettings extends LineSearchSettings {
  /**
   * A number is a fixed step. `"parabolic"`, the default, minimises the parabola through f(0),
   * f′(0) and one trial step. `"exact"` is gᵀg / gᵀHg, the best step for a quadratic.
   */
  step: number | "parabolic" | "exact";
  /** The first trial step. By default it moves x by 1. Later trials repeat the last step. */
  trialStep: number | undefined;
}

export class GradientDescent implements Phase {
  constructor(private readonly tools: Tools, private readonly settings: GradientDescentSettings) {}

  run(point: Point, { goal }: Turn): Steps {
    const { tools: { model }, settings } = this;
    return typeof settings.step === "number"
      ? fixed(model, point, goal, settings.step)
      : optimal(model, point, goal, settings);
  }
}

/** The step is the user's, and is never altered. */
function* fixed(model: SmoothModel, point: Point, goal: Goal, step: number): Steps {
  const next = model.createPoint();
  while (!(yield* goal.reached(point))) {
    model.region.step(next.x, point.x, -step, point.gradient);
    if (sameItems(next.x.data, point.x.data)) return "no-progress";
    yield* model.evaluate(next);
    if (isNaN(next.value)) return "undefined";
    point.swap(next);
    yield point;
  }
  return "solved";
}

function* parabolicStep(
  move: Move,
  point: Point,
  direction: Vector,
  trial: number,
): Waiting<number> {
  if (!(yield* move.try(point, trial, direction))) return NaN;
  return -trial * move.slope / (2 * (move.change - move.slope));
}

function* optimal(
  model: SmoothModel,
  point: Point,
  goal: Goal,
  settings: GradientDescentSettings,
): Steps {
  const search = new LineSearch(model, settings);
  const descent = new Descent(model, "first-order");
  const [direction, product] = [model.vector(), model.vector()];

  function exactStep(): number {
    model.hessian.at(point);
    model.hessian.times(direction, product);
    return dot(direction, direction) / dot(direction, product);
  }

  let last = settings.trialStep ?? 1 / maxAbs(point.gradient);
  while (!(yield* goal.reached(point))) {
    // In a box, the variables that a bound holds must not count in gᵀg or gᵀHg.
    if (model.region instanceof Box) model.region.residual(direction, point);
    else copy(direction, point.gradient);
    scale(direction, -1, direction);

    const best = settings.step === "exact"
      ? exactStep()
      : yield* parabolicStep(search.move, point, direction, last);
    // Where the model is not convex it has no minimiser: backtrack from a longer step than before.
    const first = best > 0 && best < Infinity ? best : 2 * last;
    if (!(yield* search.along(point, direction, first))) return "no-progress";
    last = maxAbs(search.move.step) / maxAbs(direction);
    yield point;
    if (descent.hasStopped(point)) return "no-progress";
  }
  return "solved";
}
