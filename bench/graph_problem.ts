/** Reads a problem that is stored as an expression graph. docs/performance.md gives the format. */
import { differentiate, type Problem, tf } from "../mod.ts";

/** An op's name and its operands: a number, nodes by their positions, or a list of nodes. */
type GraphNode = [op: string, ...operands: (number | number[])[]];

/** The limits of a row, where null is none. */
interface Limits {
  lower: number | null;
  upper: number | null;
}

export interface Graph {
  name: string;
  n: number;
  kind: "unconstrained" | "box" | "linear" | "nonlinear";
  x0: number[];
  lower: (number | null)[];
  upper: (number | null)[];
  nodes: GraphNode[];
  objective: number;
  best: number;
  linear: (Limits & { columns: number[]; values: number[] })[];
  nonlinear: (Limits & { node: number })[];
}

/** A graph names its ops, so they are looked up in tfjs by name. */
const OPS = tf as unknown as Record<string, (...operands: tf.Tensor[]) => tf.Tensor>;

/** The tensor of each node that is asked for, made on demand. */
function nodesAt({ nodes }: Graph, x: tf.Tensor): (index: number) => tf.Tensor {
  const variables = tf.unstack(x);
  const made = new Map<number, tf.Tensor>();
  function make([op, ...rest]: GraphNode): tf.Tensor {
    const operands = rest.flat();
    if (op === "x") return variables[operands[0]];
    if (op === "const") return tf.scalar(operands[0]);
    return op === "sum" ? tf.addN(operands.map(at)) : OPS[op](...operands.map(at));
  }
  function at(index: number): tf.Tensor {
    const tensor = made.get(index) ?? make(nodes[index]);
    made.set(index, tensor);
    return tensor;
  }
  return at;
}

function isEquality({ lower, upper }: Limits): boolean {
  return lower !== null && lower === upper;
}

function objectiveOf(graph: Graph): (x: tf.Tensor) => tf.Tensor {
  return (x) => nodesAt(graph, x)(graph.objective);
}

export function problemOf(graph: Graph): Problem<number[]> {
  const side = (limits: (number | null)[], none: number) => limits.map((limit) => limit ?? none);
  return {
    x0: graph.x0,
    objective: objectiveOf(graph),
    equalities(x) {
      const at = nodesAt(graph, x);
      return graph.nonlinear.filter(isEquality).map(({ node, lower }) => at(node).sub(lower!));
    },
    inequalities(x) {
      const at = nodesAt(graph, x);
      return graph.nonlinear.filter((row) => !isEquality(row)).flatMap(({ node, lower, upper }) => [
        ...lower === null ? [] : [tf.sub(lower, at(node))],
        ...upper === null ? [] : [at(node).sub(upper)],
      ]);
    },
    bounds: { lower: side(graph.lower, -Infinity), upper: side(graph.upper, Infinity) },
    linear: {
      A: graph.linear.map(({ columns, values }) => ({ columns, values })),
      lower: side(graph.linear.map((row) => row.lower), -Infinity),
      upper: side(graph.linear.map((row) => row.upper), Infinity),
    },
  };
}

/** The objective on plain numbers. */
export function plainObjective(graph: Graph): (x: Float64Array) => number {
  return differentiate(objectiveOf(graph), graph.x0).value;
}

/** The test by which the peers were judged. */
export function passes({ best }: Graph, value: number, violation: number): boolean {
  return violation <= 1e-6 && value - best <= 1e-6 * Math.max(1, Math.abs(best));
}
