/**
 * Runs a tape that has routines. It is cut into _segments_: the first computes the arguments of the
 * routines that need no other, the second those of the routines that need only these, and the last
 * the outputs. To a segment, the results of earlier routines are inputs.
 */
import { checkpoint } from "../checkpoint.ts";
import type { Heap, Vector } from "../linalg/heap.ts";
import { Workspace } from "../linalg/workspace.ts";
import { ancestors, type Node, type NodeOf, Stage } from "../tape/node.ts";
import type { Machine } from "../tape/routines/routine.ts";
import type { Executable, Ports } from "./signature.ts";

type Create = (stages: readonly Ports[]) => Executable;

const NOTHING: Ports = { inputs: [], outputs: [] };

/** `nodes` are all that the stages need, and `create` makes any program run. */
export function segmented(
  heap: Heap,
  stages: readonly Ports[],
  nodes: readonly Node[],
  create: Create,
): Executable {
  const { levels, copies } = cut(nodes);
  const copyOf = (node: Node) => copies.get(node) ?? node;
  // A constant is computed with the parameters, since a program has no earlier stage.
  const stageOf = (node: Node) => Math.max(0, node.stage - Stage.parameter);
  const machine = machineOn(heap, create);
  const vectors = new Map<Node, Vector>();
  function vectorOf(node: Node): Vector {
    if (!vectors.has(node)) vectors.set(node, machine.workspace.vector(node.size));
    return vectors.get(node)!;
  }

  /** The stage in which a segment computes each argument. Later segments need not do so again. */
  const computed = new Map<Node, number>();
  function owedFor(calls: readonly Node[], stage: number): Node[] {
    return calls.flatMap(({ args }) => args).filter((arg) => {
      if (arg.kind === "routine" || (computed.get(arg) ?? Infinity) <= stage) return false;
      computed.set(arg, stage);
      return true;
    });
  }

  const segments = [...levels, undefined].map((routines, level) => {
    const callsIn = (stage: number) => routines?.filter((node) => stageOf(node) === stage) ?? [];
    const results = stages.map(({ outputs }, stage) =>
      routines ? owedFor(callsIn(stage), stage) : outputs
    );
    const read = new Set(ancestors(results.flat().map(copyOf)));
    const earlier = levels.slice(0, level).flat().filter((node) => {
      checkpoint();
      return read.has(copyOf(node));
    });
    const steps = stages.map(({ inputs }, stage) => {
      const known = earlier.filter((node) => stageOf(node) === stage);
      return {
        ports: {
          inputs: [...inputs, ...known.map(copyOf)],
          outputs: results[stage].map(copyOf),
        },
        known: known.map(vectorOf),
        owed: routines && results[stage].map(vectorOf),
        calls: callsIn(stage).map((node) => ({
          run: node.attr.bind(machine),
          args: node.args.map(vectorOf),
          out: vectorOf(node),
        })),
      };
    });
    const last = routines
      ? steps.findLastIndex(({ ports }) => ports.outputs.length > 0)
      : steps.length - 1;
    return {
      steps,
      last,
      executable: last < 0 ? undefined : create(steps.slice(0, last + 1).map(({ ports }) => ports)),
    };
  });

  return {
    run(stage, given) {
      const k = stage - Stage.parameter;
      const count = stages[k].inputs.length;
      for (const { steps, last, executable } of segments) {
        const { known, owed, calls } = steps[k];
        if (k <= last) {
          executable!.run(stage, [
            ...given.slice(0, count),
            ...known,
            ...owed ?? given.slice(count),
          ]);
        }
        for (const { run, args, out } of calls) run(args, out);
      }
    },
  };
}

/** The routines by how many others come before them, and copies of the nodes in which they are inputs. */
function cut(nodes: readonly Node[]) {
  const levels: NodeOf<"routine">[][] = [];
  const depths = new Map<Node, number>();
  const copies = new Map<Node, Node>();
  for (const node of nodes) {
    const depth = node.args.reduce((most, arg) => Math.max(most, depths.get(arg) ?? 0), 0);
    if (node.kind === "routine") {
      (levels[depth] ??= []).push(node);
      depths.set(node, depth + 1);
      const stage = Math.max(Stage.parameter, node.stage) as Stage;
      copies.set(node, { ...node, kind: "input", attr: undefined, args: [], stage });
    } else if (depth > 0) {
      const args = node.args.map((arg) => copies.get(arg) ?? arg);
      depths.set(node, depth);
      copies.set(node, { ...node, args, stage: Math.max(Stage.parameter, node.stage) as Stage });
    }
  }
  return { levels, copies };
}

function machineOn(heap: Heap, create: Create): Machine {
  return {
    workspace: new Workspace(heap),
    load({ shared, inputs, outputs }) {
      const executable = create([NOTHING, { inputs: shared, outputs: [] }, { inputs, outputs }]);
      executable.run(Stage.parameter, []);
      return {
        share: (vectors) => executable.run(Stage.point, vectors),
        run: (vectors) => executable.run(Stage.direction, vectors),
      };
    },
  };
}
