/** Pattern search with linear constraints (Ferreira and Ehrhardt, after Lewis and Torczon, 2000). */
import { lengthOf, moved } from "../../linalg/arrays.ts";
import type { Sample, SampledModel } from "../../model/black_box/sampled_model.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Iterations } from "../method.ts";
import { examine, looseVariables, type Obstacle } from "./examination.ts";
import type { Incumbent } from "./incumbent.ts";
import { ModelSearch } from "./model_search.ts";
import { NEAR, Neighbourhood } from "./neighbourhood.ts";
import type { Pattern } from "./pattern.ts";
import { Poll } from "./poll.ts";
import type { Polyhedron } from "./polyhedron.ts";
import { shrinkSizes } from "./sizing.ts";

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
/** After this many iterations for each variable, the search may be crawling along a valley. */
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
  /** The scales at the start. */
  readonly firstScales: Float64Array;
  #poll!: Poll;
  #search: ModelSearch | undefined;

  constructor(
    private readonly model: SampledModel,
    readonly incumbent: Incumbent,
    public polyhedron: Polyhedron,
    private readonly settings: PatternSettings,
  ) {
    this.step = settings.initialStep;
    this.firstScales = polyhedron.scales;
    this.#adopt(polyhedron, [incumbent.sample]);
    const remember = (sample: Sample) => this.#search?.remember(sample);
    incumbent.onTrial = remember;
  }

  /** Iterates until α is below the tolerance, with each variable measured by its size there. */
  *descend(tolerance: number): Iterations<Sample> {
    const { incumbent, settings } = this;
    incumbent.reassess();
    let successes = 0;
    for (let count = 1;; count++) {
      if (!settings.plain && count % (CRAWL * (this.model.n + 1)) === 0) {
        yield* this.#shrinkScales();
        yield* this.examine(tolerance);
      }
      this.#growScales();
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

      const isOver = successes === 0 && this.step <= tolerance && !(yield* this.#leaveCorner()) &&
        !(yield* this.#shrinkScales());
      yield incumbent.sample;
      if (isOver) return edges ? "converged" : "stalled";
    }
  }

  /** The pattern for the faces within a distance of the incumbent. */
  pattern(distance: number): Pattern {
    return this.#poll.pattern(distance);
  }

  /** Sets `findings`. If it finds a way well away from the incumbent, it takes that and returns false. */
  *examine(tolerance: number): Waiting<boolean> {
    const { incumbent, polyhedron, settings } = this;
    const { x } = incumbent;
    const pattern = this.#poll.pattern(settings.plain ? tolerance : 2 * NEAR);
    const edges = pattern.edges();
    const reach = 10 * Math.max(NEAR, tolerance);
    this.findings = {};
    if (!settings.plain) {
      const around = new Neighbourhood(incumbent, polyhedron);
      const directions = [...pattern.directions, ...edges ?? []];
      const { obstacle, stretches } = yield* examine(
        around,
        directions,
        this.widePolyhedron(),
        reach,
      );
      this.findings = {
        obstacle,
        undetermined: looseVariables(around, stretches, this.firstScales),
      };
    }
    if (!edges) this.findings = { cause: { kind: "degenerate-corner" } };
    const distance = lengthOf(polyhedron.between(x, incumbent.x));
    if (distance > reach) this.restart(Math.min(settings.initialStep, distance));
    return distance <= reach;
  }

  /** One poll that leaves α alone. It returns how much the objective varies over a step of 1. */
  *survey(): Waiting<number> {
    const { incumbent, step } = this;
    incumbent.moveTo(incumbent.sample);
    yield* this.#poll.along(this.#poll.pattern(step).directions, step);
    return incumbent.greatestChange / step || 1;
  }

  restart(step: number): void {
    this.step = step;
    this.#search?.widen(step);
  }

  /**
   * Starts again from a sample, by default with the first step and the sizes there. The model forgets
   * its points, which would lead straight back.
   */
  moveTo(sample: Sample, resume?: { scales: Float64Array; step: number }): void {
    const { polyhedron, model, settings: { plain, initialStep } } = this;
    this.incumbent.moveTo(sample);
    this.step = resume?.step ?? initialStep;
    if (resume) model.sizes.typical.set(resume.scales);
    else if (!plain) model.takeSizesFrom(sample.x);
    this.#adopt(plain ? polyhedron : polyhedron.sizedAt(sample.x, model.sizes), [sample]);
  }

  /** A variable that has shrunk may only have stuck near 0, so some tests use its first scale. */
  widePolyhedron(): Polyhedron {
    const { polyhedron, firstScales } = this;
    return polyhedron.rescaled(
      polyhedron.scales.map((scale, i) => Math.max(scale, firstScales[i])),
    );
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

  #growScales(): void {
    const { scales, bounds: { lower, upper } } = this.polyhedron;
    const isOutgrown = this.incumbent.x.some((value, i) =>
      Math.min(Math.abs(value), upper[i] - lower[i]) > OUTGROWN * scales[i]
    );
    if (isOutgrown && !this.settings.plain) this.#rescale();
  }

  /** Returns whether any scale shrank. Such a variable was found only to the digits of its old scale. */
  *#shrinkScales(): Waiting<boolean> {
    if (this.settings.plain) return false;
    const factor = yield* shrinkSizes(new Neighbourhood(this.incumbent, this.polyhedron));
    if (factor === 1) return false;
    this.step = Math.min(this.settings.initialStep, this.step / factor);
    this.#rescale();
    // What was rounding in a linear row on the old scales may be a violation on the new ones.
    const { point, isEmpty } = this.polyhedron.project(this.incumbent.x);
    const [sample] = yield* this.model.sample(isEmpty ? [] : [point], 1);
    if (sample?.objective < Infinity) this.incumbent.moveTo(sample);
    return true;
  }

  #rescale(): void {
    const { sizes } = this.model;
    const polyhedron = this.polyhedron.sizedAt(this.incumbent.x, sizes);
    sizes.typical.set(polyhedron.scales);
    this.#adopt(polyhedron, this.#search?.samples ?? []);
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
