/** Keeps the user's point beside that of a second model, whose first variables and rows are the user's. */
import type { Steps } from "../methods/method.ts";
import type { Pause, Waiting } from "../model/black_box/simulation.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel, Steering } from "../model/smooth_model.ts";

export class Follower {
  constructor(
    private readonly truth: SmoothModel,
    readonly point: Point,
    private readonly leader: { readonly point: Point; steering(): Steering },
  ) {}

  /** Passes on the iterations, with the true point in place of the leader's. */
  *along(steps: Steps): Steps {
    while (true) {
      const { done, value } = steps.next();
      if (done) return value;
      if (value !== this.leader.point) yield value as Pause;
      else {
        yield* this.follow();
        yield this.point;
      }
    }
  }

  *follow(): Waiting {
    const { truth, point, leader } = this;
    point.x.data.set(leader.point.x.data.subarray(0, truth.n));
    yield* truth.evaluate(point);
    this.takeSlopes(leader.point);
    truth.steering = leader.steering();
  }

  /** The true point keeps its values, and gets this one's subgradient and multipliers. */
  takeSlopes({ gradient, multipliers }: Point): void {
    const { truth: { n, m }, point } = this;
    point.gradient.data.set(gradient.data.subarray(0, n));
    point.multipliers.data.set(multipliers.data.subarray(0, m));
  }
}
