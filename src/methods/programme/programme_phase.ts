/** Linear and convex quadratic programmes, by predictor–corrector steps with no line search. */
import { Stagnation } from "../../ingredients/stagnation.ts";
import type { Vector } from "../../linalg/heap.ts";
import type { SparseLdl } from "../../linalg/ldl/sparse_ldl.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { Interrupt } from "../../model/budget.ts";
import type { Point, Weights } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { FinalGoal, Phase, Steps, Tools, Turn } from "../method.ts";
import { Face } from "./face.ts";
import { PrimalDual } from "./primal_dual.ts";
import { Programme } from "./programme.ts";
import { isRay } from "./ray.ts";
import { start } from "./start.ts";
import { ProgrammeSystem } from "./system.ts";

/** The iterations in a row that may bring no progress. */
const PATIENCE = 30;

export class ProgrammePhase implements Phase {
  /** If it has found the solution: the variables that have other values as good. */
  ties: number[] | undefined;
  readonly #projected: Point;
  readonly #weights: Weights;
  readonly #vectors: [rightSide: Vector, solution: Vector];

  constructor(
    private readonly tools: Tools<BoxModel>,
    private readonly settings: { readonly tolerance: number },
  ) {
    const { model } = tools;
    this.#projected = model.createPoint();
    this.#weights = model.createWeights();
    this.#vectors = [model.vector(model.n + model.m), model.vector(model.n + model.m)];
  }

  /** It has a scaling of its own, so the sizes are learnt only if another phase has to go on. */
  *run(point: Point, turn: Turn): Steps {
    const { model, scaling } = this.tools;
    const reason = yield* this.#attempt(point, turn);
    if (reason === "solved" || reason === "infeasible" || scaling.isLearnt) return reason;
    this.#projected.x.data.set(turn.start);
    yield* model.evaluate(this.#projected);
    yield* scaling.learn(this.#projected);
    return reason;
  }

  *#attempt(point: Point, { goal, start: x0 }: Turn): Steps {
    const { model } = this.tools;
    this.ties = undefined;
    const matrix = yield* model.matrices.programmeMatrix();
    if (!matrix) return "no-factor";
    point.x.data.set(x0);
    yield* model.evaluate(point, model.noWeights);
    model.hessian.at(point);
    yield* matrix.derivatives.update();
    const programme = new Programme(model, matrix.derivatives, point);
    const iterate = this.#iterateFor(programme, matrix.ldl);
    if (!iterate.system.isConvex()) return "saddle";

    let reason = yield* this.#solve(iterate, point, goal);
    if ((reason === "jammed" || reason === "ray") && !goal.lowest()) {
      programme.relax();
      const found = yield* this.#seekFeasibility(
        this.#iterateFor(programme, matrix.ldl),
        point,
        goal,
      );
      if (found !== "feasible") reason = found;
    }
    if (reason === "ray") throw new Interrupt("unbounded");
    return reason;
  }

  #iterateFor(programme: Programme, ldl: SparseLdl): PrimalDual {
    return new PrimalDual(programme, new ProgrammeSystem(programme, ldl, ...this.#vectors));
  }

  *#solve(iterate: PrimalDual, point: Point, goal: FinalGoal): Steps {
    const { tools: { model }, settings: { tolerance } } = this;
    const face = new Face(model, iterate, this.#projected, this.#weights);
    const stagnation = new Stagnation(PATIENCE);
    if (!start(iterate)) return "no-factor";
    while (iterate.advance()) {
      const { primal, dual, gap } = iterate.errors;
      const error = Math.max(primal, dual, gap);
      const isLast = stagnation.observe(error) || error <= Number.EPSILON ** 2;
      model.steering = iterate.steering;
      if ((error <= tolerance || isLast) && (yield* face.reaches(goal))) {
        point.copyFrom(face.point);
        this.ties = face.ties();
        yield point;
        return "solved";
      }
      yield* this.#show(iterate, point);
      yield point;
      if (stagnation.idle > 0) {
        if (primal > tolerance && primal > dual && goal.infeasibilityAt(point)) return "infeasible";
        if (dual > tolerance && isRay(iterate.programme, iterate.step.u)) return "ray";
      }
      if (isLast) return "jammed";
    }
    return "no-factor";
  }

  /** The relaxed programme has a solution, which is feasible or whose multipliers prove that none is. */
  *#seekFeasibility(iterate: PrimalDual, point: Point, goal: FinalGoal): Steps {
    const stagnation = new Stagnation(PATIENCE);
    if (!start(iterate)) return "no-factor";
    while (iterate.advance()) {
      this.tools.model.steering = iterate.steering;
      yield* this.#show(iterate, point);
      yield point;
      if (goal.infeasibilityAt(point)) return "infeasible";
      if (goal.lowest()) return "feasible";
      if (stagnation.observe(iterate.mu) || iterate.mu <= Number.EPSILON ** 2) break;
    }
    return "jammed";
  }

  /** Evaluates the user's problem at the iterate, moved within the bounds. */
  #show({ programme, u, y }: PrimalDual, point: Point): Waiting {
    const { model } = this.tools;
    const { n, m, origin, scales, objectiveScale } = programme;
    const x = point.x.data;
    const multipliers = this.#weights.multipliers.data;
    for (let i = 0; i < n; i++) x[i] = origin[i] + scales[i] * u[i];
    for (let j = 0; j < m; j++) multipliers[j] = y[j] * objectiveScale / scales[n + j];
    model.region.step(point.x, point.x, 0, point.x);
    return model.evaluate(point, this.#weights);
  }
}
