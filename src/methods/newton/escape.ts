/** Ways out of a stationary point that is no minimum: a saddle or a plateau. */
import type { Vector } from "../../linalg/heap.ts";
import type { Pausing } from "../../pausing.ts";
import type { Point } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { ROUNDING } from "../../model/row_tolerances.ts";
import type { Tools } from "../method.ts";
import type { Move } from "../../ingredients/move.ts";

/** Curvature below this share of the fall in f so far counts as none, as at the inflection of x³. */
const FLAT = 1e-6;
/** Curvature above this share of the Hessian's diagonal is clearly positive. */
const CLEARLY_POSITIVE = 1e-10;
/** The lengths, relative to x, at which a direction of no curvature is tried. */
const LENGTHS = [1, 1e-1, 1e-2, 1e-3, 1e-4];
/** The factors by which a variable on a plateau is tried, since its guess may be of the wrong order. */
const FACTORS = [1e-1, 1e1, 1e-2, 1e2, 1e-4, 1e4, 1e-6, 1e-9, 1e-12];
/** The most variables on a plateau that are tried. */
const MOST_TRIED = 8;

export class Escape {
  readonly #scales: Vector;
  readonly #floors: Vector;
  readonly #direction: Vector;

  constructor(private readonly tools: Tools<BoxModel>, private readonly move: Move) {
    const { model } = tools;
    this.#scales = model.vector();
    this.#floors = model.vector();
    this.#direction = model.vector();
  }

  /** Moves the point to a lower one, and returns the relative length of the step, or else 0. */
  *from(point: Point): Waiting<number> {
    const { model, hessian, scaling } = this.tools;
    scaling.fill(this.#scales, point.x);
    model.region.dropBlocked(this.#scales, point);
    hessian.at(point);
    const fall = Math.abs(model.firstObjective - point.objective);
    const isFlat = yield* this.#findDirection(FLAT * fall);
    let length = isFlat ? yield* this.#alongDirection(point) : 0;
    if (length === 0 && this.#pointInward(point)) length = yield* this.#alongDirection(point);
    if (length === 0 && isFlat && model.m === 0) length = yield* this.#offPlateau(point);
    return length;
  }

  #findDirection(floor: number): Pausing<boolean> {
    this.#floors.data.fill(floor);
    const threshold = { scales: this.#scales, floors: this.#floors, share: CLEARLY_POSITIVE };
    return this.tools.hessian.flatDirection(threshold, this.#direction);
  }

  /** A product of variables at 0 changes only if they move together, which no derivative may show. */
  #pointInward(point: Point): boolean {
    const { lower, upper } = this.tools.model.bounds;
    const x = point.x.data;
    const d = this.#direction.data;
    let count = 0;
    for (let i = 0; i < x.length; i++) {
      const side = Number(x[i] <= lower[i]) - Number(x[i] >= upper[i]);
      d[i] = point.gradient.data[i] === 0 ? side * this.#scales.data[i] : 0;
      if (d[i] !== 0) count++;
    }
    return count > 1;
  }

  /** Tries the direction at several lengths, and with both signs: a bound or a cubic favours one. */
  *#alongDirection(point: Point): Waiting<number> {
    for (const length of LENGTHS) {
      for (const t of [length, -length]) {
        if (yield* this.#step(point, t)) return length;
      }
    }
    return 0;
  }

  /** Tries other orders of magnitude for each variable that f does not feel. */
  *#offPlateau(point: Point): Waiting<number> {
    const { scaling } = this.tools;
    scaling.measure(point);
    const { bends, steps } = scaling.changes;
    const rounding = ROUNDING * Math.abs(point.value);
    const unfelt = [...bends.data.keys()]
      .filter((i) => this.#scales.data[i] > 0 && bends.data[i] * steps.data[i] <= rounding);
    for (const factor of FACTORS) {
      for (const i of unfelt.slice(0, MOST_TRIED)) {
        this.#direction.data.fill(0);
        this.#direction.data[i] = point.x.data[i];
        if (!(yield* this.#step(point, factor - 1))) continue;
        return LENGTHS[1];
      }
    }
    return 0;
  }

  /** Takes a step along the direction if the values themselves show a fall. */
  *#step(point: Point, t: number): Waiting<boolean> {
    const { move, tools: { model } } = this;
    if (!(yield* move.try(point, t, this.#direction))) return false;
    // A subproblem is solved only roughly, so there the slope that is left must not count.
    const leftOver = model.m > 0 ? 2 * Math.abs(move.slope) : 0;
    const fall = point.value - move.trial.value - leftOver;
    if (!(fall > 0 && fall > model.resolutionAt(point))) return false;
    move.accept(point);
    return true;
  }
}
