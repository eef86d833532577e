/** Which elements of a node are affine functions of an input. */
import { indexAt, product } from "./layout.ts";
import { ancestors, type Node, type NodeOf } from "./node.ts";
import { readsOf } from "./reads.ts";

/**
 * An element has degree 0 if it is constant in the input, 1 if it is affine, and otherwise this.
 */
const NONLINEAR = 2;

type Degrees = Uint8Array;

/** For each element of `output`: whether the tape shows it to be a·x + b. */
export function affineElements(output: Node, x: Node): boolean[] {
  const degrees = new Map<Node, Degrees>();
  for (const node of ancestors([output])) {
    const own = new Uint8Array(node.size);
    if (node === x) own.fill(1);
    else if (node.stage >= x.stage) propagate(node, node.args.map((arg) => degrees.get(arg)!), own);
    degrees.set(node, own);
  }
  return Array.from(degrees.get(output)!, (degree) => degree < NONLINEAR);
}

const highest = (degrees: Degrees) => degrees.reduce((a, b) => Math.max(a, b), 0);

function propagate(node: Node, args: Degrees[], out: Degrees): void {
  const [a, b] = args;
  const raise = (i: number, degree: number) => {
    out[i] = Math.min(NONLINEAR, Math.max(out[i], degree));
  };
  switch (node.kind) {
    case "map":
      out.forEach((_, i) => raise(i, degreeOfMap(node, a[i], b?.[i] ?? 0, args[2]?.[i] ?? 0)));
      return;
    case "contract": {
      const [ofA, ofB, ofResult] = node.attr;
      for (let i = product(ofA.dims) - 1; i >= 0; i--) {
        raise(indexAt(ofResult, i), a[indexAt(ofA, i)] + b[indexAt(ofB, i)]);
      }
      return;
    }
    case "recurrence":
      out.fill(highest(a) ? NONLINEAR : highest(b));
      return;
    default:
      for (let k = 0; k < args.length; k++) {
        if (highest(args[k]) === 0) continue;
        const reads = node.kind === "maximum" ? undefined : readsOf(node, k);
        if (!reads) {
          const isFixedChoice = node.kind === "gather" && highest(b) === 0;
          out.fill(isFixedChoice ? highest(a) : NONLINEAR);
          return;
        }
        const { to, from } = reads;
        for (let i = 0; i < (to ?? from)!.length; i++) raise(to?.[i] ?? i, args[k][from?.[i] ?? i]);
      }
  }
}

function degreeOfMap({ attr }: NodeOf<"map">, a: number, b: number, c: number): number {
  if (attr === "add" || attr === "sub" || attr === "neg") return Math.max(a, b);
  if (attr === "mul" || attr === "weigh") return a + b;
  if (attr === "div" && b === 0) return a;
  if (attr === "select" && a === 0) return Math.max(b, c);
  return a + b + c > 0 ? NONLINEAR : 0;
}
