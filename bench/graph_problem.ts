/** Reads a problem that is stored as an expression graph. docs/performance.md gives the format. */
import { differentiate, tf } from "../mod.ts";

/** The tensor of each node that is asked for, made on demand. */
function nodesAt({ nodes }, x) {
  const variables = tf.unstack(x);
  const made = new Map();
  function make([op, ...operands]) {
    if (op === "x") return variables[operands[0]];
    if (op === "const") return tf.scalar(operands[0]);
    return op === "sum" ? tf.addN(operands[0].map(at)) : tf[op](...operands.map(at));
  }
  const at = (index) => made.get(index) ?? made.set(index, make(nodes[index])).get(index);
  return at;
}

export function problemOf(graph) {
  const side = (limits, none) => limits.map((limit) => limit ?? none);
  const isEquality = ({ lower, upper }) => lower !== null && lower === upper;
  const rows = (keep, make) => (x) => {
    const at = nodesAt(graph, x);
    return graph.nonlinear.filter(keep).flatMap((row) => make(at(row.node), row));
  };
  return {
    x0: graph.x0,
    objective: (x) => nodesAt(graph, x)(graph.objective),
    equalities: rows(isEquality, (c, { lower }) => c.sub(lower)),
    inequalities: rows((row) => !isEquality(row), (c, { lower, upper }) => [
      ...lower === null ? [] : [tf.sub(lower, c)],
      ...upper === null ? [] : [c.sub(upper)],
    ]),
    bounds: { lower: side(graph.lower, -Infinity), upper: side(graph.upper, Infinity) },
    linear: {
      A: graph.linear.map(({ columns, values }) => ({ columns, values })),
      lower: side(graph.linear.map((row) => row.lower), -Infinity),
      upper: side(graph.linear.map((row) => row.upper), Infinity),
    },
  };
}

/** The objective on plain numbers. */
export function plainObjective(graph) {
  return differentiate(problemOf(graph).objective, graph.x0).value;
}

/** The test by which the peers were judged. */
export function passes({ best }, value, violation) {
  return violation <= 1e-6 && value - best <= 1e-6 * Math.max(1, Math.abs(best));
}
