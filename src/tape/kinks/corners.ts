/** Finds the kinks that lie at one value of one variable, as those of a lasso lie at 0. */
import { ancestors, isMap, type Node, Stage } from "../node.ts";
import { readsOf } from "../reads.ts";
import type { Tape } from "../tape.ts";
import { type Kink, marginsOf } from "./kinks.ts";

/** In place of a variable: for an element that is constant, and for any but αxᵢ + β. */
const NONE = -1;
const OTHER = -2;

/** The margins that are αxᵢ + β, and so zero at −β/α, and the i of each. */
export function cornersOf(
  t: Tape,
  x: Node,
  kinks: ReadonlyMap<Node, Kink>,
): { margins: Node; variables: number[] } {
  const pairs = [...kinks].filter(([, { kind }]) => ["abs", "max", "min", "leaky"].includes(kind));
  const sides = pairs.map((pair) => marginsOf(t, new Map([pair])).sides);
  const found = new Map<Node, Int32Array>();
  for (const node of ancestors(sides)) {
    if (node.stage < Stage.point) continue;
    found.set(
      node,
      node === x ? new Int32Array(x.size).map((_, i) => i) : variablesOf(node, found),
    );
  }
  const variables: number[] = [];
  const margins = sides.map((side) => {
    const places: number[] = [];
    found.get(side)?.forEach((variable, place) => {
      if (variable < 0) return;
      places.push(place);
      variables.push(variable);
    });
    return t.gather(side, t.data(places));
  });
  return { margins: t.concatenate(margins), variables };
}

function variablesOf(node: Node, found: ReadonlyMap<Node, Int32Array>): Int32Array {
  const own = new Int32Array(node.size).fill(NONE);
  if (!isLinear(node)) return own.fill(OTHER);
  for (const [k, arg] of node.args.entries()) {
    const ofArg = found.get(arg);
    if (!ofArg) continue;
    const reads = readsOf(node, k);
    if (!reads) return own.fill(OTHER);
    const { to, from } = reads;
    for (let read = 0; read < (to ?? from ?? own).length; read++) {
      const i = to?.[read] ?? read;
      const variable = ofArg[from?.[read] ?? read];
      if (variable !== NONE) own[i] = own[i] === NONE || own[i] === variable ? variable : OTHER;
    }
  }
  return own;
}

/** A matrix product is left out, since its elements seldom have only one variable. */
function isLinear(node: Node): boolean {
  if (node.kind !== "map") return node.kind !== "contract" && node.kind !== "maximum";
  const [a, b] = node.args;
  if (isMap(node, "mul")) return a.stage < Stage.point || b.stage < Stage.point;
  if (isMap(node, "div")) return b.stage < Stage.point;
  return isMap(node, "add") || isMap(node, "sub") || isMap(node, "neg");
}
