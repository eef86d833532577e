/**
 * The augmented Lagrangian with a primal-dual interior method for its subproblems. Each iteration
 * is one Newton step, so their number hardly depends on how many bounds and rows there are.
 */
import type { Vector } from "../../linalg/heap.ts";
import type { Point, Weights } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { Phase, Steps, Tools, Turn } from "../method.ts";
import type { PenaltySettings } from "../lagrangian/updates.ts";
import { Barrier } from "./barrier.ts";
import { CLOSE, errorsOf } from "./errors.ts";
import { Finish } from "./finish.ts";
import { Iterate } from "./iterate.ts";
import { FilterLineSearch } from "./line_search.ts";
import { NewtonSystem } from "./newton_system.ts";
import { OuterIteration } from "./outer.ts";
import { ScaledProblem } from "./scaled_problem.ts";
import { scalesAt } from "../../scaling/entry_scales.ts";
import { start } from "./start.ts";
import { Watch } from "./watch.ts";

/** The classic iteration starts with ρ and μ such that the violation outweighs f by this factor. */
const OUTWEIGHING = 1e6;

export class Interior implements Phase {
  readonly #trial: Point;
  readonly #finished: Point;
  readonly #weights: Weights;
  readonly #rightSide: Vector;
  readonly #solution: Vector;

  constructor(private readonly tools: Tools<BoxModel>, private readonly settings: PenaltySettings) {
    const { model } = tools;
    this.#trial = model.createPoint();
    this.#finished = model.createPoint();
    this.#weights = model.createWeights();
    this.#rightSide = model.vector(model.n + model.m);
    this.#solution = model.vector(model.n + model.m);
  }

  /** It begins at the plan's start, whatever other phases have done. */
  *run(point: Point, turn: Turn): Steps {
    const { model, scaling, hessian } = this.tools;
    const matrix = yield* model.matrices.kktMatrix();
    if (!matrix) return "no-factor";
    model.hessian.at(point);
    yield* hessian.store();
    point.x.data.set(turn.start);
    const problem = new ScaledProblem(model, yield* scalesAt(scaling, matrix.derivatives, point));
    const iterate = new Iterate(problem, point);
    const system = new NewtonSystem(problem, matrix, this.#rightSide, this.#solution);
    if (!(yield* start(iterate, system, turn.multipliers))) return "undefined";
    const finish = new Finish(iterate, turn.goal, this.#finished, this.#weights);
    const search = new FilterLineSearch(iterate, system, this.#trial);
    return yield* newtonSteps(iterate, system, search, finish, this.settings);
  }
}

function* newtonSteps(
  iterate: Iterate,
  system: NewtonSystem,
  search: FilterLineSearch,
  finish: Finish,
  settings: PenaltySettings,
): Steps {
  const { point, problem: { model } } = iterate;
  const { goal } = finish;
  const outer = new OuterIteration(iterate, settings);
  const barrier = new Barrier(iterate, system, search);
  const watch = new Watch(model);
  while (true) {
    // Stop at a solution, or when the errors have stopped falling.
    iterate.mismatch(search.mismatch);
    const errors = errorsOf(iterate, system.slopes, search.mismatch);
    watch.observe(errors, point);
    const { ending } = watch;
    const isClose = watch.curvesUp && (errors.overall <= CLOSE || ending);
    if (isClose && (yield* finish.succeeds(ending !== undefined))) return "solved";
    if (ending) return ending;

    // Choose the subproblem: λ, ρ, and whether μ stays as it is.
    if (outer.isClassic) {
      if (outer.handBack(errors)) {
        barrier.isFree = true;
        iterate.setAnchor(false);
        yield* system.linearise(iterate);
      } else if (errors.isSubproblemSolved || watch.step === 0) {
        if (goal.infeasibilityAt(point)) return "infeasible";
        if (outer.isExhausted) return "jammed";
        outer.nextSubproblem(errors);
        search.filter.clear();
      }
    } else if (watch.isJammed(outer.isHeldBack)) {
      outer.takeOver(errors, OUTWEIGHING);
      barrier.hold(OUTWEIGHING * errors.violation);
      iterate.centre();
      iterate.setAnchor(true);
      watch.restart();
      yield* system.linearise(iterate);
    } else if (errors.isSubproblemSolved) barrier.release();
    else if (barrier.isFree && watch.isWandering) barrier.hold();
    if (!outer.isClassic) outer.updateMultipliers();
    iterate.mismatch(search.mismatch);

    // Take one Newton step on it, as far as the bounds and the filter allow.
    if (!(yield* system.factorise(iterate))) return "no-factor";
    barrier.aim();
    const step = yield* search.search();
    watch.noteStep(step, system.shift);
    if (!outer.isClassic) outer.balancePenalty(search.direction.y, errors, system.error);
    else if (step === 0) iterate.closeMismatch();

    yield* system.linearise(iterate);
    model.steering = {
      penalty: iterate.rho,
      barrier: iterate.z.length ? iterate.mu : undefined,
      step,
    };
    yield point;
  }
}
