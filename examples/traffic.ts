/**
 * A network problem: the morning's traffic on a grid of streets, when every driver takes a quickest
 * route to the centre. That equilibrium minimises the sum of the integrals of the streets' travel
 * times (Beckmann), and the multipliers of the crossings are the times that remain.
 */
import { type Problem, tf } from "@thalweg/optimize";

/** The cars that set out from each crossing in an hour. */
const DEMAND = 20;

/** Each one-way street: its ends, its minutes when empty, and its capacity in cars an hour. */
export function streetsOf(side: number): Record<"from" | "to" | "minutes" | "capacity", number[]> {
  const pairs = Array.from({ length: side * side }, (_, p) => p).flatMap((p) => [
    ...p % side < side - 1 ? [[p, p + 1], [p + 1, p]] : [],
    ...p + side < side * side ? [[p, p + side], [p + side, p]] : [],
  ]);
  return {
    from: pairs.map(([from]) => from),
    to: pairs.map(([, to]) => to),
    minutes: pairs.map((_, k) => 1.5 + Math.sin(k) / 2),
    capacity: pairs.map((_, k) => k % 5 ? 600 : 1800),
  };
}

export function traffic(side: number): Problem<number[]> {
  const { from, to, minutes, capacity } = streetsOf(side);
  const crossings = side * side;
  const supply = new Array(crossings).fill(DEMAND);
  supply[(side >> 1) * (side + 1)] -= DEMAND * crossings;
  return {
    x0: from.map(() => 0),
    bounds: { lower: 0 },
    // A street takes minutes · (1 + 0.15 (flow / capacity)⁴).
    objective: (flow) => flow.div(capacity).pow(4).mul(0.03).add(1).mul(flow).mul(minutes).sum(),
    equalities: (flow) =>
      tf.unsortedSegmentSum(flow, to, crossings).sub(tf.unsortedSegmentSum(flow, from, crossings))
        .add(supply),
  };
}

const problem: Problem<number[]> = traffic(20);

export default problem;
