/** The parts of a gradient-based solve, so that each can be run alone, with no plan to fall back on. */
import { SolveGoal } from "../../src/driver/goal.ts";
import { smoothPhase } from "../../src/driver/phases.ts";
import { Hessian } from "../../src/ingredients/trust_region/hessian.ts";
import { Budget } from "../../src/model/budget.ts";
import { Evaluator } from "../../src/model/evaluator.ts";
import { SmoothModel } from "../../src/model/smooth_model.ts";
import { checkOptions } from "../../src/options/check.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { Scaling } from "../../src/scaling/scaling.ts";

/** Runs a generator to its end. It returns what that returns, and how many points it yielded. */
export function drain(generator) {
  let count = 0;
  for (let step = generator.next();; step = generator.next()) {
    if (step.done) return { value: step.value, count };
    if (step.value) count++;
  }
}

/** `at` evaluates a new point, with multipliers if they are given. */
export function partsOf(problem, options = {}) {
  const recorded = recordProblem(checkProblem(problem));
  const settings = checkOptions(options, recorded, []);
  const budget = new Budget(settings, performance.now());
  const model = new SmoothModel(new Evaluator(recorded), budget, settings.feasibilityTolerance);
  const tools = { model, scaling: new Scaling(model, settings.x0), hessian: new Hessian(model) };
  const goal = new SolveGoal(tools, settings.tolerance);
  function at(x, multipliers = []) {
    const point = model.createPoint();
    const weights = model.createWeights();
    point.x.data.set(x);
    weights.multipliers.data.set(multipliers);
    drain(model.evaluate(point, weights));
    return point;
  }
  return { ...tools, tools, settings, goal, at };
}

/** Runs one phase from x0, and returns why and where it ended. */
export function runPhase(name, problem, { multipliers, ...options } = {}) {
  const { tools, settings, goal, at } = partsOf(problem, options);
  const point = at(settings.x0, multipliers);
  drain(tools.scaling.learn(point));
  const turn = {
    goal,
    start: settings.x0,
    multipliers: multipliers && Float64Array.from(multipliers),
  };
  const { value: reason, count } = drain(smoothPhase(name, tools, settings).run(point, turn));
  return { reason, iterations: count, x: [...point.x.data], point, goal };
}
