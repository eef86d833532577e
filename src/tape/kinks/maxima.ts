/** Writes piecewise-linear kinks as maxima, and proves that no output gains when one is overstated. */
import { rewritten } from "../dependence.ts";
import { evaluate } from "../interpreter.ts";
import { ancestors, isMap, type Node, type NodeOf, Stage } from "../node.ts";
import { indicesOf, readsOf } from "../reads.ts";
import type { Tape } from "../tape.ts";
import { type Kink, leakOf } from "./kinks.ts";

/** Outputs whose only kinks are `maxima`: the larger of two vectors, or a maximum along axes. */
export interface Maxima {
  readonly outputs: readonly Node[];
  readonly maxima: ReadonlySet<Node>;
}

/** The same values as the outputs have. Undefined means that some kink is of another kind. */
export function asMaxima(
  t: Tape,
  outputs: readonly Node[],
  kinks: ReadonlyMap<Node, Kink>,
): Maxima | undefined {
  for (const { kind } of kinks.values()) {
    if (kind === "norm" || kind === "table" || kind === "scan") return undefined;
  }
  const made = new Set<Node>();
  function noted(node: Node): Node {
    made.add(node);
    return node;
  }
  const larger = (a: Node, b: Node) => noted(t.map("max", a, b));
  const negated = (of: Node) => t.map("neg", of);
  const copies = rewritten(t, outputs, (node, [a, b, c], copyOf) => {
    switch (kinks.get(node)?.kind) {
      case "abs":
        return larger(a, negated(a));
      case "max":
        return larger(a, b);
      case "min":
        return negated(larger(negated(a), negated(b)));
      case "leaky":
        return t.add(b, t.mul(t.sub(1, copyOf(leakOf(node))), larger(c, t.fill(0, c.size))));
      case "maximum": {
        const { size, attr: { dims, strides, offset } } = node as NodeOf<"maximum">;
        // The maximum of pairs, as in the ∞-norm, is one maximum over both sides.
        const sides = made.has(a) && isMap(a, "max") ? a.args : [a];
        const layout = { dims: [sides.length, ...dims], strides: [0, ...strides], offset };
        return noted(t.maximum(size, t.concatenate(sides), layout));
      }
    }
  });
  return { outputs: copies, maxima: new Set(ancestors(copies).filter((node) => made.has(node))) };
}

/** The ways in which a change of an element can do harm, as bits. */
export const Harm = { byRising: 1, byFalling: 2, byEither: 3 } as const;

function harmThrough(harm: number, slope: number): number {
  if (harm === 0 || slope === 0) return 0;
  if (harm === Harm.byEither || isNaN(slope)) return Harm.byEither;
  return slope > 0 ? harm : Harm.byEither - harm;
}

/**
 * Whether every maximum does harm only by rising, which is the rule of composition for a convex
 * function (Grant, Boyd and Ye, 2006), element by element. `harms` has those of each output, and
 * `inputs` the parameters, on which the sign of a weight may rest.
 */
export function areMonotone(
  { outputs, maxima }: Maxima,
  harms: readonly Uint8Array[],
  inputs: Iterable<readonly [Node, Float64Array]>,
): boolean {
  const found = new Map<Node, Uint8Array>();
  for (const node of ancestors(outputs)) {
    const isKinked = maxima.has(node) || node.args.some((arg) => found.has(arg));
    if (isKinked) found.set(node, new Uint8Array(node.size));
  }
  outputs.forEach((output, k) => {
    const own = found.get(output);
    own?.forEach((_, i) => own[i] |= harms[k][i]);
  });
  for (const [node, own] of [...found].reverse()) {
    if (maxima.has(node) && own.some((harm) => harm & Harm.byFalling)) return false;
    node.args.forEach((arg, k) => {
      const ofArg = found.get(arg);
      if (!ofArg) return;
      const slopeOf = slopesOf(node, k, (factor) => evaluate(factor, inputs));
      const reads = slopeOf && readsOf(node, k);
      if (!reads) return void ofArg.fill(Harm.byEither);
      const { to, from } = reads;
      for (let i = 0; i < (to ?? from ?? own).length; i++) {
        ofArg[from?.[i] ?? i] |= harmThrough(own[to?.[i] ?? i], slopeOf(i));
      }
    });
  }
  return true;
}

/** A number with the sign of the slope of each read of argument k, if x cannot change that sign. */
function slopesOf(
  node: Node,
  k: number,
  valuesOf: (factor: Node) => Float64Array,
): ((read: number) => number) | undefined {
  if (node.kind !== "map" && node.kind !== "contract") return () => 1;
  if (isMap(node, "add") || isMap(node, "max")) return () => 1;
  if (isMap(node, "neg")) return () => -1;
  if (isMap(node, "sub")) return () => k === 0 ? 1 : -1;
  const isChoice = isMap(node, "select") && k > 0;
  const isProduct = node.kind === "contract" || isMap(node, "mul") || isMap(node, "div") && k === 0;
  const other = node.args[isChoice ? 0 : 1 - k];
  if (!isChoice && !isProduct || other.stage >= Stage.point) return undefined;
  const values = valuesOf(other);
  if (isChoice) return (i) => Number((values[i] !== 0) === (k === 1));
  const places = node.kind === "contract" ? indicesOf(node.attr[1 - k]) : undefined;
  return (i) => values[places?.[i] ?? i];
}
