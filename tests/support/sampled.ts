/** The parts of a pattern search, for tests that run one of them alone. */
import { Iterate } from "../../src/methods/pattern/iterate.ts";
import { Neighbourhood } from "../../src/methods/pattern/neighbourhood.ts";
import { Polyhedron } from "../../src/methods/pattern/polyhedron.ts";
import { SampledModel } from "../../src/model/black_box/sampled_model.ts";
import { Budget } from "../../src/model/budget.ts";
import { Evaluator } from "../../src/model/evaluator.ts";
import { checkOptions } from "../../src/options/check.ts";
import { START_OPTIONS } from "../../src/options/start.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";

/** What a generator returns. */
export function finished(steps) {
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

/** The model, polyhedron and neighbourhood at x0, with every size 1. */
export function partsOf(given) {
  const problem = recordProblem(checkProblem(given));
  const settings = checkOptions({ method: "pattern-search" }, problem, START_OPTIONS);
  const { x0, parameters } = settings;
  const evaluator = new Evaluator(problem);
  evaluator.setParameters(parameters, x0);
  const model = new SampledModel(evaluator, new Budget(settings, performance.now()), settings);
  const polyhedron = new Polyhedron(model.linearRows(x0), model.bounds, x0.map(() => 1));
  const iterate = new Iterate(model, finished(model.sample([x0], 1))[0], 1);
  iterate.reassess();
  const around = new Neighbourhood(iterate, polyhedron);
  around.resolution = finished(around.resolutionAt(around.centre.step, polyhedron.scales));
  return { x0, model, polyhedron, iterate, around };
}
