/** Pattern search with linear constraints (Ferreira and Ehrhardt, after Lewis and Torczon, 2000). */
import { Stagnation } from "../../ingredients/stagnation.ts";
import { lengthOf } from "../../linalg/arrays.ts";
import type { Sample, SampledModel } from "../../model/black_box/sampled_model.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { NEGLIGIBLE, type SampledSizes } from "../../scaling/sampled_sizes.ts";
import type { Iterations } from "../method.ts";
import { examine, type Obstacle, undeterminedVariables } from "./examination.ts";
import { MAX_MODELLED } from "./interpolation.ts";
import type { Iterate } from "./iterate.ts";
import { ModelSearch } from "./model_search.ts";
import { NEAR, Neighbourhood, reachOf } from "./neighbourhood.ts";
import type { Pattern } from "./pattern.ts";
import { Poll } from "./poll.ts";
import type { Polyhedron } from "./polyhedron.ts";

/** The constants of pattern search. Steps are relative to the size of each variable, unless `plain`. */
export interface PatternSettings {
  /** The paper's method alone: no model search, no scaling and no examination. */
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

/** Model steps before each poll. Each one that fails still improves the model. */
const SEARCHES = 3;
/** A move below this share of α is short. Where the model's is too, a failed poll cuts α to this. */
const SHORT = 0.05;
/** If α has not fallen in this many iterations for each variable, the search is crawling along a valley. */
const CRAWL = 50;

export interface Findings {
  /** Why the point is not known to be a minimum, if it is not. */
  readonly cause?: { readonly kind: "kink" | "domain" | "degenerate-corner" };
  readonly undetermined?: readonly number[];
  readonly obstacle?: Obstacle;
}

export class PatternSearch {
  /** α */
  step: number;
  /** What is known about the point at which the search last ended. */
  findings: Findings = {};
  #poll!: Poll;
  #search: ModelSearch | undefined;

  constructor(
    private readonly model: SampledModel,
    readonly iterate: Iterate,
    public polyhedron: Polyhedron,
    readonly sizes: SampledSizes,
    private readonly settings: PatternSettings,
  ) {
    this.step = settings.initialStep;
    this.#adopt(polyhedron, [iterate.sample]);
    const remember = (sample: Sample) => this.#search?.remember(sample);
    iterate.onTrial = remember;
  }

  /** Iterates until α is below the tolerance, with each variable measured by its size there. */
  *descend(tolerance: number): Iterations<Sample> {
    const { iterate, settings } = this;
    iterate.reassess();
    let successes = 0;
    const stagnation = new Stagnation(CRAWL * (this.model.n + 1));
    while (true) {
      if (!settings.plain && stagnation.observe(this.step)) {
        yield* this.#shrinkSizes();
        yield* this.examine(tolerance);
        stagnation.restart();
      }
      if (!settings.plain && this.sizes.grow(iterate.x)) this.#rescale();
      const isSuccess = this.#testOfSuccess();

      // Search: try the minimiser of a quadratic model. If that succeeds, there is no poll.
      const leftOver = yield* this.#searchStep(isSuccess);
      if (isSuccess()) {
        successes = 0;
        yield iterate.sample;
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

      const isOver = successes === 0 && this.step <= tolerance &&
        !(yield* this.#shrinkSizes());
      yield iterate.sample;
      if (isOver) return edges ? "converged" : "stalled";
    }
  }

  /** The pattern for the faces within a distance of the iterate. */
  pattern(distance: number): Pattern {
    return this.#poll.pattern(distance);
  }

  /** Sets `findings`. If it finds a way well away from the iterate, it takes that and returns false. */
  *examine(tolerance: number): Waiting<boolean> {
    const { iterate, polyhedron, settings } = this;
    const { x } = iterate;
    const pattern = this.#poll.pattern(settings.plain ? tolerance : 2 * NEAR);
    const edges = pattern.edges();
    const reach = reachOf(tolerance);
    this.findings = {};
    if (!settings.plain) {
      const around = new Neighbourhood(iterate, polyhedron);
      const directions = [...pattern.directions, ...edges ?? []];
      const lengths = { reach, lastStep: this.step };
      const { obstacle, stretches } = yield* examine(around, directions, lengths);
      this.findings = {
        obstacle,
        undetermined: undeterminedVariables(around, stretches, this.sizes.first),
      };
    }
    if (!edges) this.findings = { cause: { kind: "degenerate-corner" } };
    const distance = lengthOf(polyhedron.between(x, iterate.x));
    if (distance > reach) this.restart(Math.min(settings.initialStep, distance));
    return distance <= reach;
  }

  /** One poll that leaves α alone. It returns how much the objective varies over a step of 1. */
  *survey(): Waiting<number> {
    const { iterate, step } = this;
    iterate.moveTo(iterate.sample);
    yield* this.#poll.along(this.#poll.pattern(step).directions, step);
    return iterate.greatestChange / step || 1;
  }

  restart(step: number): void {
    this.step = step;
    this.#search?.widen(step);
  }

  /** Starts again from a sample. The model forgets its points, which would lead straight back. */
  moveTo(sample: Sample, step: number): void {
    this.iterate.moveTo(sample);
    this.step = step;
    this.sizes.grow(sample.x);
    this.#rescale([sample]);
  }

  /** Moves to the projection of x. What is rounding in a linear row on some scales is a violation on finer ones. */
  *reproject(polyhedron: Polyhedron, x: Float64Array): Waiting {
    const { point, isEmpty } = polyhedron.project(x);
    const [sample] = yield* this.model.sample(isEmpty ? [] : [point], 1);
    if (sample?.objective < Infinity) this.iterate.moveTo(sample);
  }

  /** A test of whether the iterate has since become better enough than it is now. */
  #testOfSuccess(): () => boolean {
    const { iterate } = this;
    const { x, merit } = iterate;
    return this.settings.plain ? () => iterate.merit < merit : () => this.#hasGained(x, merit);
  }

  /** A move much shorter than α is no success: a poll must then renew the model's points or cut α. */
  #hasGained(from: Float64Array, before: number): boolean {
    const { iterate, step } = this;
    const distance = lengthOf(this.polyhedron.between(from, iterate.x));
    return distance >= SHORT * step && iterate.hasFallenEnough(before, step);
  }

  /** Tries the model's minimiser. One too near to be a success is returned, to go with the poll. */
  *#searchStep(isSuccess: () => boolean): Waiting<Float64Array | undefined> {
    const { iterate, step } = this;
    const search = this.#search;
    for (let k = 0; search && k < SEARCHES && !isSuccess(); k++) {
      const before = iterate.merit;
      const proposal = search.propose(iterate.sample);
      if (!proposal || proposal.length < SHORT * step) return proposal?.x;
      const spare = this.#poll.spare(iterate.concurrency - 1, step);
      const [merit] = yield* iterate.try([proposal.x, ...spare]);
      search.learn(proposal, merit - before);
    }
  }

  #expand(factor: number): void {
    this.step = Math.min(this.settings.maxStep, factor * this.step);
    this.#search?.widen(this.step);
  }

  #contract(): void {
    const search = this.#search;
    const usual = this.settings.contraction * this.step;
    search?.widen(this.step);
    this.step = Math.min(usual, Math.max(SHORT * this.step, search?.lastLength ?? Infinity));
  }

  /**
   * A variable far below its size was found only to the digits of that size. Unless 0 is as good,
   * it gets its own value as a size. This returns whether any did.
   */
  *#shrinkSizes(): Waiting<boolean> {
    const { iterate, polyhedron, sizes } = this;
    const small = this.settings.plain ? [] : sizes.smallAt(iterate.x);
    if (small.length === 0) return false;
    const around = new Neighbourhood(iterate, polyhedron);
    const shares = iterate.x.map((at, i) => at / polyhedron.scales[i]);
    const resolution = yield* around.resolutionAt(around.centre.step, shares);
    const noticeable = Math.max(resolution, NEGLIGIBLE * Math.abs(iterate.merit));
    // Variables that are coupled can all be zero, though none gains by going there alone.
    yield* this.#riseOnZeroing(small);
    const nonzero: number[] = [];
    for (const i of small) {
      if (polyhedron.isLostInRounding(iterate.x, i)) continue;
      const rise = polyhedron.excludesZero(i) ? Infinity : yield* this.#riseOnZeroing([i]);
      if (rise > noticeable) nonzero.push(i);
    }
    const factor = sizes.shrink(iterate.x, nonzero.filter((i) => iterate.x[i] !== 0));
    if (factor === 1) return false;
    this.step = Math.min(this.settings.initialStep, this.step / factor);
    this.#rescale();
    yield* this.reproject(this.polyhedron, iterate.x);
    return true;
  }

  /** How much the merit rises when these variables are as near 0 as they may be. If it falls, they stay. */
  *#riseOnZeroing(variables: readonly number[]): Waiting<number> {
    const { x, merit } = this.iterate;
    const { point, isEmpty } = this.polyhedron.project(
      x.map((v, i) => variables.includes(i) ? 0 : v),
    );
    return isEmpty ? 0 : (yield* this.iterate.try([point]))[0] - merit;
  }

  #rescale(samples = this.#search?.samples ?? []): void {
    const { polyhedron, settings, sizes } = this;
    this.#adopt(settings.plain ? polyhedron : polyhedron.rescaled(sizes.values), samples);
  }

  #adopt(polyhedron: Polyhedron, samples: Iterable<Sample>): void {
    const { plain } = this.settings;
    const free = polyhedron.tangents.length;
    this.polyhedron = polyhedron;
    this.#poll = new Poll(this.iterate, polyhedron);
    if (plain || free === 0 || free > MAX_MODELLED) return;
    this.#search = new ModelSearch(this.model, polyhedron, this.step);
    for (const sample of samples) this.#search.remember(sample);
  }
}
