/** Pattern search with linear constraints (Ferreira and Ehrhardt, after Lewis and Torczon, 2000). */
import { lengthOf, moved } from "../../linalg/arrays.ts";
import type { Sample, SampledModel } from "../../model/sampled_model.ts";
import type { Waiting } from "../../model/simulation.ts";
import type { Iterations } from "../method.ts";
import type { Incumbent } from "./incumbent.ts";
import { ModelSearch } from "./model_search.ts";
import { Poll } from "./poll.ts";
import type { Polyhedron } from "./polyhedron.ts";

/** The constants of pattern search. Steps are relative to the size of each variable, unless `plain`. */
export interface PatternSettings {
  /** The paper's method alone: no model search, no scaling, and no cut steps or corner steps. */
  plain: boolean;
  /** The first step α. The default is 0.5. */
  initialStep: number;
  /** α_max. The default is 1000. */
  maxStep: number;
  /** τ: the k-th successful poll in a row multiplies α by τᵏ. The default is 2. */
  expansion: number;
  /** The share of α that is left after a failed poll. The default is 0.5. */
  contraction: number;
}

/** With more free variables than this, a model costs more than it is likely to save. */
const LARGEST_MODEL = 60;
/** Model steps before each poll. Each one that fails still improves the model. */
const SEARCHES = 3;
/** A move below this share of α is short. */
const SHORT = 0.05;
/** When the model also sees nothing to gain within α, a failed poll cuts it to as little as this. */
const SHARPEST_CUT = 0.1;
/** A variable that grows to this many times its scale gets a new one. */
const OUTGROWN = 10;
/** The steps off all active bounds at once that are tried before convergence. */
const CORNER_STEPS = [1e-1, 1e-3];

export class PatternSearch {
  /** α */
  step: number;
  #poll!: Poll;
  #search: ModelSearch | undefined;

  constructor(
    private readonly model: SampledModel,
    readonly incumbent: Incumbent,
    public polyhedron: Polyhedron,
    private readonly settings: PatternSettings,
  ) {
    this.step = settings.initialStep;
    this.#adopt(polyhedron, [incumbent.sample]);
    incumbent.onTrial = (sample) => this.#search?.remember(sample);
  }

  /** Iterates until α is below the tolerance. */
  *run(tolerance: number): Iterations<Sample> {
    const { incumbent, settings } = this;
    incumbent.reassess();
    let successes = 0;
    while (true) {
      this.#rescale();
      const isSuccess = this.#testOfSuccess();

      // Search: try the minimiser of a quadratic model. If that succeeds, there is no poll.
      const leftOver = yield* this.#searchStep(isSuccess);
      if (isSuccess()) {
        successes = 0;
        yield incumbent.sample;
        continue;
      }

      // Poll: a step of α along each direction of the pattern for the faces within α.
      const pattern = this.#poll.pattern(this.step);
      yield* this.#poll.along(pattern.directions, this.step, leftOver);
      // Where those faces are degenerate, a failure counts only after the true edges of their cone.
      const edges = isSuccess() ? [] : pattern.edges();
      yield* this.#poll.along(edges ?? [], this.step);

      // The k-th success in a row multiplies α by τᵏ, and a failure shrinks it.
      successes = isSuccess() ? successes + 1 : 0;
      if (successes > 0) this.#expand(settings.expansion ** successes);
      else this.#contract();

      const isOver = successes === 0 && this.step <= tolerance && !(yield* this.#leaveCorner());
      yield incumbent.sample;
      if (isOver) return edges ? "converged" : "stalled";
    }
  }

  /** One poll that leaves α alone, to see how the objective varies. */
  survey(): Waiting {
    return this.#poll.along(this.#poll.pattern(this.step).directions, this.step);
  }

  restart(step: number): void {
    this.step = step;
    this.#search?.widen(step);
  }

  /** Starts again from a sample, with the first step and the scales there. */
  moveTo(sample: Sample): void {
    const { polyhedron, settings: { plain, initialStep } } = this;
    this.incumbent.moveTo(sample);
    this.step = initialStep;
    this.#adopt(plain ? polyhedron : polyhedron.rescaled(scalesAt(sample.x, polyhedron)), [sample]);
  }

  /** A test of whether the incumbent has since become better enough than it is now. */
  #testOfSuccess(): () => boolean {
    const { incumbent } = this;
    const { x, merit } = incumbent;
    return this.settings.plain ? () => incumbent.merit < merit : () => this.#hasGained(x, merit);
  }

  /** A move much shorter than α is no success: a poll must then renew the model's points or cut α. */
  #hasGained(from: Float64Array, before: number, step = this.step): boolean {
    const { incumbent } = this;
    const distance = lengthOf(this.polyhedron.between(from, incumbent.x));
    return distance >= SHORT * step && incumbent.hasFallenEnough(before, step);
  }

  /** Tries the model's minimiser. One too near to be a success is returned, to go with the poll. */
  *#searchStep(isSuccess: () => boolean): Waiting<Float64Array | undefined> {
    const { incumbent, step } = this;
    const search = this.#search;
    for (let k = 0; search && k < SEARCHES && !isSuccess(); k++) {
      const before = incumbent.merit;
      const proposals = search.propose(incumbent.sample, incumbent.concurrency);
      if (search.lastLength < SHORT * step) return proposals[0]?.x;
      const spare = this.#poll.spare(incumbent.concurrency - proposals.length, step);
      const merits = yield* incumbent.try([...proposals.map(({ x }) => x), ...spare]);
      search.learn(proposals, merits.map((merit) => merit - before));
    }
  }

  /** A product of variables at 0 changes only if they move together, as no poll moves them. */
  *#leaveCorner(): Waiting<boolean> {
    const { incumbent, polyhedron } = this;
    const { x, merit } = incumbent;
    const { scales, bounds: { lower, upper } } = polyhedron;
    const inward = x.map((at, i) => scales[i] * (Number(at <= lower[i]) - Number(at >= upper[i])));
    if (this.settings.plain || inward.filter(Boolean).length < 2) return false;
    for (const step of CORNER_STEPS) {
      const { point, isEmpty } = polyhedron.project(moved(x, step, inward));
      if (!isEmpty) yield* incumbent.try([point]);
      if (this.#hasGained(x, merit, step)) {
        this.restart(step);
        return true;
      }
    }
    return false;
  }

  #expand(factor: number): void {
    this.step = Math.min(this.settings.maxStep, factor * this.step);
    this.#search?.widen(this.step);
  }

  #contract(): void {
    const search = this.#search;
    const usual = this.settings.contraction * this.step;
    search?.widen(this.step);
    this.step = Math.min(usual, Math.max(SHARPEST_CUT * this.step, search?.lastLength ?? Infinity));
  }

  #rescale(): void {
    const { scales } = this.polyhedron;
    const { x } = this.incumbent;
    if (this.settings.plain || x.every((value, i) => Math.abs(value) <= OUTGROWN * scales[i])) {
      return;
    }
    const larger = scalesAt(x, this.polyhedron).map((scale, i) => Math.max(scale, scales[i]));
    if (larger.every((scale, i) => scale <= OUTGROWN * scales[i])) return;
    this.#adopt(this.polyhedron.rescaled(larger), this.#search?.samples ?? []);
  }

  #adopt(polyhedron: Polyhedron, samples: Iterable<Sample>): void {
    const { plain } = this.settings;
    const free = polyhedron.tangents.length;
    this.polyhedron = polyhedron;
    this.#poll = new Poll(this.incumbent, polyhedron, plain ? "skip" : "shorten");
    if (plain || free === 0 || free > LARGEST_MODEL) return;
    this.#search = new ModelSearch(this.model, polyhedron, this.step);
    for (const sample of samples) this.#search.remember(sample);
  }
}

/** The size of each variable: its magnitude, or 1 if that says nothing, and at most its range. */
export function scalesAt(x: Float64Array, { bounds: { lower, upper } }: Polyhedron): Float64Array {
  return x.map((value, i) =>
    Math.min(upper[i] - lower[i] || 1, Math.abs(value) < 1e-8 ? 1 : Math.abs(value))
  );
}
