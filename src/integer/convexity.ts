/** Whether a problem is convex without its whole numbers, so that each solve bounds its part of the tree. */
import type { Limits } from "../model/ranges.ts";
import type { Pausing } from "../pausing.ts";
import type { Recording } from "../problem/recording.ts";
import { evaluate } from "../tape/interpreter.ts";
import { hullOf, type Interval } from "../tape/intervals.ts";
import { type Node, Stage } from "../tape/node.ts";
import { indicesOf } from "../tape/reads.ts";
import { Shapes } from "../tape/shapes.ts";
import type { Outline } from "./outline.ts";

/** The rules of composition go first. A quadratic that they miss is judged by its Hessian. */
export function* isShownConvex(
  recording: Recording,
  parameters: Float64Array,
  outline: Outline,
): Pausing<boolean> {
  // A lifted problem has linear rows and a quadratic objective.
  if (outline.isLifted) return !!outline.cost || (yield* outline.isConvex(outline.objective, 1));
  const { recorded, pieces } = recording;
  const shapes = new Shapes(
    [recorded, ...pieces.map(({ node }) => node)],
    (node) => intervalOf(node, recording, parameters, outline.bounds),
  );
  const { lower, upper } = outline.limits;
  for (const j of outline.curved) {
    const isObjective = j === outline.objective;
    const node = isObjective ? recorded : pieces.findLast(({ offset }) => offset <= j)!.node;
    const { isConvex, isConcave } = shapes.of(node);
    const signs = [
      ...(isObjective || upper[j] < Infinity) && !isConvex ? [1] : [],
      ...lower[j] > -Infinity && !isConcave ? [-1] : [],
    ];
    for (const sign of signs) {
      if (!shapes.isQuadratic(node) || !(yield* outline.isConvex(j, sign))) return false;
    }
  }
  return true;
}

/** The interval of a constant for these parameters, or of some variables within their bounds. */
function intervalOf(
  node: Node,
  { x, parameters }: Recording,
  values: Float64Array,
  { lower, upper }: Limits,
): Interval | undefined {
  if (node.kind === "fill") return hullOf([node.attr]);
  if (node.stage < Stage.point) return hullOf(evaluate(node, [[parameters, values]]));
  if (node === x) return { low: hullOf(lower).low, high: hullOf(upper).high };
  if (node.kind !== "view" || node.args[0] !== x) return undefined;
  return hullOf([...indicesOf(node.attr)].flatMap((i) => [lower[i], upper[i]]));
}
