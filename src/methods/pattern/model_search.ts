/** The search step: the minimiser of a quadratic model of the points already evaluated. */
import { nextRadius } from "../../ingredients/radius.ts";
import { combination, inner, lengthOf, moved, scaled, times } from "../../linalg/arrays.ts";
import type { HalfSpace } from "../../linalg/least_distance.ts";
import { DEPENDENT } from "../../linalg/span.ts";
import type { Sample, SampledModel } from "../../model/black_box/sampled_model.ts";
import { interpolate, pointsWanted, type Quadratic, valueOf } from "./interpolation.ts";
import { modelStep } from "./model_step.ts";
import type { Polyhedron } from "./polyhedron.ts";

export interface Proposal {
  readonly x: Float64Array;
  /** The scaled length of the step, and the change that the model predicts for it. */
  readonly length: number;
  readonly predicted: number;
}

/** How many recent points are kept, for each point that the model wants. */
const KEPT = 3;
/** The most Newton steps on the model plus a penalty. */
const PENALTY_STEPS = 8;
/** The most halvings of each of those steps. */
const HALVINGS = 20;

/** It works in the coordinates of the polyhedron's tangents, where the equalities have vanished. */
export class ModelSearch {
  /** The length of the last step proposed, or 0 if the model saw nothing to gain. */
  lastLength = Infinity;
  #hessian: readonly Float64Array[];
  /** The recent samples, with their coordinates. */
  readonly #known = new Map<Sample, Float64Array>();
  #origin: Float64Array | undefined;

  constructor(
    private readonly model: SampledModel,
    private readonly polyhedron: Polyhedron,
    private radius: number,
  ) {
    const { tangents } = polyhedron;
    this.#hessian = tangents.map(() => new Float64Array(tangents.length));
  }

  get samples(): Iterable<Sample> {
    return this.#known.keys();
  }

  remember(sample: Sample): void {
    if (sample.objective === Infinity) return;
    const known = this.#known;
    if (known.has(sample)) return;
    known.set(sample, this.#coordinates(this.#origin ??= sample.x, sample.x));
    if (known.size > KEPT * pointsWanted(this.#hessian.length) + 20) {
      known.delete(known.keys().next().value!);
    }
  }

  widen(radius: number): void {
    this.radius = Math.max(this.radius, radius);
  }

  /** The model's best point within the radius, if it promises a gain. */
  propose(center: Sample): Proposal | undefined {
    const { radius } = this;
    const quadratic = this.#fit(center, radius);
    const proposal = quadratic &&
      (this.model.nonlinear.length
        ? this.#withPenalty(center.x, quadratic, radius)
        : this.#proposal(center.x, modelStep(quadratic, this.#faces(center.x), radius), quadratic));
    const isGain = proposal && proposal.predicted < -Number.EPSILON * Math.abs(center.objective);
    this.lastLength = isGain ? proposal.length : 0;
    return isGain ? proposal : undefined;
  }

  /** Sets the radius from how well the model foretold the `change` at its proposal. */
  learn({ length, predicted }: Proposal, change: number): void {
    this.radius = nextRadius(this.radius, length, change / predicted);
  }

  #coordinates(from: Float64Array, x: Float64Array): Float64Array {
    return times(this.polyhedron.tangents, this.polyhedron.between(from, x));
  }

  #fit(center: Sample, radius: number): Quadratic | undefined {
    const d = this.#hessian.length;
    if (this.#known.size <= d || center.objective === Infinity) return undefined;
    const here = this.#coordinates(this.#origin!, center.x);
    const distanceTo = (at: Float64Array) =>
      at.reduce((sum, value, i) => sum + (value - here[i]) ** 2, 0);
    const observations = [...this.#known].map(([sample, at]) => ({
      sample,
      distance: distanceTo(at),
    }))
      .filter(({ sample }) => sample !== center).sort((a, b) => a.distance - b.distance)
      .map(({ sample }) => ({
        step: this.#coordinates(center.x, sample.x),
        rise: sample.objective - center.objective,
      }));
    const quadratic = interpolate(observations, this.#hessian, radius);
    const isFinite = Number.isFinite(lengthOf(times(quadratic.hessian, quadratic.gradient)));
    this.#hessian = isFinite ? quadratic.hessian : this.#hessian.map((row) => row.map(() => 0));
    return isFinite ? quadratic : undefined;
  }

  #faces(x: Float64Array): HalfSpace[] {
    return this.polyhedron.facesAt(x).flatMap(({ normal: whole, room, rounding }) => {
      const normal = times(this.polyhedron.tangents, whole);
      const length = lengthOf(normal);
      return length > DEPENDENT
        ? [{ normal: scaled(1 / length, normal), room: room / length, rounding }]
        : [];
    });
  }

  #proposal(from: Float64Array, step: Float64Array, quadratic: Quadratic): Proposal | undefined {
    const { polyhedron } = this;
    const x = polyhedron.step(from, combination(from.length, polyhedron.tangents, step));
    return x && { x, length: lengthOf(step), predicted: valueOf(quadratic, step) };
  }

  /** The penalty is known exactly, and costs nothing: only the objective needs a model. */
  #withPenalty(from: Float64Array, quadratic: Quadratic, radius: number): Proposal | undefined {
    const { model, polyhedron: { tangents, scales } } = this;
    const start = model.penaltyAt(from).value;
    const axes = tangents.map((tangent) => tangent.map((value, i) => value * scales[i]));
    let best: Proposal = { x: from, length: 0, predicted: 0 };
    let step: Float64Array = new Float64Array(axes.length);
    for (let k = 0; k < PENALTY_STEPS && best.length < 0.9 * radius; k++) {
      const slope = moved(quadratic.gradient, 1, times(quadratic.hessian, step));
      const gradient = moved(slope, 1, times(axes, model.penaltyAt(best.x).gradient.data));
      const hessian = model.products(best.x, axes).map(({ bend }, i) =>
        moved(quadratic.hessian[i], 1, times(axes, bend))
      );
      if (!Number.isFinite(inner(gradient, times(hessian, gradient)))) break;
      const direction = modelStep({ gradient, hessian }, this.#faces(best.x), radius - best.length);
      const before = best;
      for (let halving = 0; halving < HALVINGS && best === before; halving++) {
        const next = moved(step, 2 ** -halving, direction);
        const trial = this.#proposal(from, next, quadratic);
        const predicted = trial ? trial.predicted + model.penaltyAt(trial.x).value - start : NaN;
        if (predicted < best.predicted) {
          best = { ...trial!, predicted };
          step = next;
        }
      }
      if (best === before) break;
    }
    return best;
  }
}
