/** A gradient-based method under way, from its start to its final check. */
import { combine } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { Waiting } from "../model/simulation.ts";
import { SmoothModel } from "../model/smooth_model.ts";
import { startingPoint } from "../model/start.ts";
import { Hessian } from "../solvers/trust_region/hessian.ts";
import type { Footing, Iterations } from "../solvers/method.ts";
import { FinalCheck } from "../verdict/final_check.ts";
import type { CommonSettings } from "../options/rules.ts";
import type { Context, Outcome, Session, Snapshot } from "./solver.ts";
import type { Status } from "../result.ts";
import { Watch } from "../verdict/incumbent.ts";

/** A stalled iterate within this many tolerances of feasible says more than a far feasible point. */
const NEARLY_FEASIBLE = 100;

export class SmoothSession implements Session {
  readonly #model: SmoothModel;
  readonly #hessian: Hessian;
  readonly #check: FinalCheck;
  readonly #watch: Watch;
  readonly #carry: Footing["carry"];
  #point!: Point;

  constructor(
    private readonly context: Context,
    private readonly settings: CommonSettings,
    private readonly method: (footing: Footing) => Iterations,
  ) {
    const { machine, workspace, budget, x0, warmth } = context;
    const model = this.#model = new SmoothModel(machine, workspace, budget, x0);
    this.#hessian = new Hessian(model);
    this.#check = new FinalCheck(model, this.#hessian, settings);
    this.#watch = new Watch(model, settings.feasibilityTolerance);
    this.#carry = { penalty: warmth?.penalty, isWarm: warmth !== undefined };
    model.onEvaluation = (point) => this.#watch.see(point);
  }

  *begin(): Waiting {
    const { x0, warmth } = this.context;
    if (warmth) this.#model.current.multipliers.data.set(warmth.multipliers);
    const { x } = this.#watch.best;
    x.data.set(x0);
    this.#model.region.step(x, x, 0, x);
    this.#point = yield* startingPoint(this.#model, x);
  }

  iterate(): Iterations {
    const goal = {
      reached: (point: Point) => {
        this.#watch.checkIterate(point);
        return this.#check.reached(point);
      },
      settled: (point: Point) => this.#check.settled(point),
    };
    const model = this.#model;
    const hessian = this.#hessian;
    const { best } = this.#watch;
    return this.method({ model, point: this.#point, best, goal, hessian, carry: this.#carry });
  }

  snapshot(point = this.#point): Snapshot {
    const { x, objective: value, violation } = point;
    return {
      vector: x.data.slice(),
      value,
      violation,
      optimality: this.#model.region.optimality(point),
    };
  }

  conclude(ending: Status, canDifferentiate: boolean): Outcome {
    const status = this.#settle(ending);
    const last = this.#point;
    const { best } = this.#watch;
    const isNearly = status === "stalled" && last.objective < best.objective &&
      last.violation <= NEARLY_FEASIBLE * this.settings.feasibilityTolerance;
    const chosen = status === "converged" || isNearly ? last : best;
    const point = canDifferentiate && !isNaN(chosen.value) ? this.#check.examine(chosen) : chosen;

    const model = this.#model;
    const { equalities, inequalities } = model.machine.recording;
    const sizes = model.vector();
    const normal = model.vector();
    model.sizes(sizes, point.x);
    model.region.residual(normal, point, sizes);
    combine(normal, 1, normal, -1, point.gradient);
    const y = point.multipliers.data;
    const rows = equalities + inequalities;
    const { vector, value, violation, optimality } = this.snapshot(point);
    return {
      vector,
      value,
      violation,
      optimality,
      status,
      constraints: point.constraints.data,
      multipliers: {
        equalities: y.slice(0, equalities),
        inequalities: y.slice(equalities, rows),
        linear: y.slice(rows),
        bounds: normal.data.slice(),
      },
      penalty: this.#carry.penalty,
    };
  }

  /** Only the final check can say `converged`, whatever the method believes. */
  #settle(ending: Status): Status {
    const point = this.#point;
    if (ending === "max-iterations") return this.#check.reached(point) ? "converged" : ending;
    if (ending !== "converged" && ending !== "stalled") return ending;
    if (this.#watch.isAtAbyss) return "unbounded";
    return !isNaN(point.value) && this.#check.settled(point) ? "converged" : "stalled";
  }
}
