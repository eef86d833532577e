/** Watches the smooth phases for kinks, so that a solve which meets none pays next to nothing for them. */
import type { Vector } from "../../linalg/heap.ts";
import type { Point } from "../../model/point.ts";
import { marginSignatures } from "../../model/smoothed_functions.ts";
import { type Phase, type Steps, type Tools, type Turn, until } from "../method.ts";

/** The first look comes after this many evaluations, and each later one after half as many again. */
const FIRST_LOOK = 12;
/** The share of the sizes within which a kink may be what holds a method up, and may be where it ends. */
const NEAR = { moving: 1e-4, ended: 1e-7 };

type Margins = Record<"sides" | "norms", Vector>;

export class KinkWatch {
  readonly #moved: Vector;
  readonly #here: Margins;
  readonly #there: Margins;
  #nextLook = FIRST_LOOK;

  constructor(private readonly tools: Tools) {
    const { model } = tools;
    const { sides, norms } = model.evaluator.signatures(marginSignatures).point.outputs;
    const margins = () => ({ sides: model.vector(sides.size), norms: model.vector(norms.size) });
    this.#moved = model.vector();
    this.#here = margins();
    this.#there = margins();
  }

  /** The same phase, but one that ends once it lingers or ends beside a kink. */
  over(phase: Phase): Phase {
    return { run: (point, turn) => this.#watched(phase, point, turn) };
  }

  isOnKink(x: Vector): boolean {
    return this.#isNear(x, NEAR.ended);
  }

  *#watched(phase: Phase, point: Point, turn: Turn): Steps {
    if (turn.multipliers && !turn.after && this.isOnKink(point.x)) return "kink";
    const reason = yield* until(phase.run(point, turn), (at) => this.#lingers(at), "kink");
    if (reason === "kink" || reason === "slow" || !this.isOnKink(point.x)) return reason;
    return reason === "solved" ? "solved-on-kink" : "kink";
  }

  #lingers({ x }: Point): boolean {
    const { objective: evaluations } = this.tools.model.budget.evaluations;
    if (evaluations < this.#nextLook) return false;
    this.#nextLook = 1.5 * evaluations;
    return this.#isNear(x, NEAR.moving);
  }

  /** Whether a move by `distance` of the sizes, either way, changes the side of a kink or doubles a norm. */
  #isNear(x: Vector, distance: number): boolean {
    const here = this.#marginsAt(x, this.#here);
    return [distance, -distance].some((signed) => {
      this.tools.scaling.moveIrregularly(this.#moved, x, signed, 0);
      const { sides, norms } = this.#marginsAt(this.#moved, this.#there);
      return sides.data.some((side, k) => Math.sign(side) !== Math.sign(here.sides.data[k])) ||
        norms.data.some((norm, k) => norm > 2 * here.norms.data[k]);
    });
  }

  #marginsAt(x: Vector, margins: Margins): Margins {
    this.tools.model.evaluator.program(marginSignatures, x).point({ x, ...margins });
    return margins;
  }
}
