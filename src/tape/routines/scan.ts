/**
 * A loop whose body is recorded once. Its derivatives are scans too: forward mode carries the
 * tangents along, and reverse mode runs the body's adjoint from the last step to the first.
 */
import type { Vector } from "../../linalg/heap.ts";
import { pushForward } from "../forward.ts";
import { ancestors, isFill, type Node, Stage, workOf } from "../node.ts";
import { pullBack } from "../reverse.ts";
import type { Tape } from "../tape.ts";
import type { Machine, Request, Routine, Runner } from "./routine.ts";

/** An input node of the body, and what it stands for outside. */
export interface Binding {
  readonly inner: Node;
  readonly outer: Node;
}

/** `outer` is its value before the first step, and `next` that after each. */
export interface Carry extends Binding {
  readonly next: Node;
}

export interface Loop {
  readonly length: number;
  readonly backward: boolean;
  readonly carries: readonly Carry[];
  /** Each `outer` has one `inner` for each step. */
  readonly inputs: readonly Binding[];
  readonly shared: readonly Binding[];
  /** What is kept of every step. */
  readonly outputs: readonly Node[];
}

export interface Scanned {
  /** Each output at all the steps. */
  readonly stacks: Node[];
  /** Each carry after the last step. */
  readonly finals: Node[];
}

/** In the body's own program, what changes at each step has the last stage, and what is shared the one before. */
export const stepInput = (t: Tape, size: number) => t.input(size, Stage.direction);
export const sharedInput = (t: Tape, size: number) => t.input(size, Stage.point);

export const bindingsOf = ({ carries, inputs, shared }: Loop) => [...carries, ...inputs, ...shared];
/** All that one step computes. */
export const resultsOf = (
  { carries, outputs }: Loop,
) => [...carries.map(({ next }) => next), ...outputs];
const sizesOf = (
  { length, outputs, carries }: Loop,
) => [...outputs.map(({ size }) => length * size), ...carries.map(({ inner }) => inner.size)];

export function scan(t: Tape, loop: Loop): Scanned {
  const size = sizesOf(loop).reduce((a, b) => a + b, 0);
  return partsOf(
    t,
    loop,
    t.routine(size, new Scan(loop), bindingsOf(loop).map(({ outer }) => outer)),
  );
}

function partsOf(t: Tape, loop: Loop, whole: Node): Scanned {
  let end = 0;
  const parts = sizesOf(loop).map((size) => t.slice(whole, (end += size) - size, size));
  return { stacks: parts.slice(0, loop.outputs.length), finals: parts.slice(loop.outputs.length) };
}

class Scan implements Routine {
  readonly work: number;
  readonly roundings: number;
  readonly mayBranch = true;

  constructor(readonly loop: Loop) {
    const body = ancestors(resultsOf(loop));
    this.work = loop.length * body.reduce((sum, node) => sum + workOf(node), 0);
    this.roundings = 10 * Math.sqrt(loop.length);
  }

  bind(machine: Machine): Runner {
    const { length, backward, carries, inputs, shared, outputs } = this.loop;
    const inner = (bindings: readonly Binding[]) => bindings.map((binding) => binding.inner);
    const nexts = carries.map(({ next }) => next);
    const body = machine.load({
      shared: inner(shared),
      inputs: inner([...carries, ...inputs]),
      outputs: [...nexts, ...outputs],
    });
    const [before, given, after, kept] = [nexts, inner(inputs), nexts, outputs].map((nodes) =>
      nodes.map(({ size }) => machine.workspace.vector(size))
    );
    // The carries go back and forth between two sets of vectors.
    const operands = [[...before, ...given, ...after, ...kept], [
      ...after,
      ...given,
      ...before,
      ...kept,
    ]];
    return (args, out) => {
      body.share(args.slice(carries.length + inputs.length));
      before.forEach((vector, k) => vector.data.set(args[k].data));
      for (let count = 0; count < length; count++) {
        const step = backward ? length - 1 - count : count;
        for (let k = 0; k < given.length; k++) {
          copyRun(given[k], 0, args[carries.length + k], step * given[k].length, given[k].length);
        }
        body.run(operands[count % 2]);
        keep(kept, out, step, length);
      }
      let end = length * kept.reduce((sum, vector) => sum + vector.length, 0);
      for (const last of length % 2 ? after : before) {
        out.data.set(last.data, (end += last.length) - last.length);
      }
    };
  }

  forward(t: Tape, node: Node, tangents: readonly Node[]): Node {
    const loop = loopAt(node)!;
    const all = bindingsOf(loop);
    const tangentOf = (binding: Binding, make: typeof stepInput) => ({
      of: binding.inner,
      inner: make(t, binding.inner.size),
      outer: tangents[all.indexOf(binding)],
    });
    const moves = ({ outer }: Binding) => !isFill(outer, 0);
    const carries = loop.carries.map((carry) => tangentOf(carry, stepInput));
    const inputs = loop.inputs.map((input) => tangentOf(input, stepInput)).filter(moves);
    const shared = loop.shared.map((binding) => tangentOf(binding, sharedInput)).filter(moves);
    const seeds = [...carries, ...inputs, ...shared].map(({ of, inner }) => [of, inner] as const);
    const moved = pushForward(t, resultsOf(loop), seeds);
    const { stacks, finals } = scan(t, {
      ...loop,
      carries: [...loop.carries, ...carries.map((carry, k) => ({ ...carry, next: moved[k] }))],
      inputs: [...loop.inputs, ...inputs],
      shared: [...loop.shared, ...shared],
      outputs: moved.slice(carries.length),
    });
    return t.concatenate([...stacks, ...finals.slice(carries.length)]);
  }

  reverse(t: Tape, node: Node, adjoint: Node, { wanted, guarded }: Request): (Node | undefined)[] {
    const loop = loopAt(node)!;
    const all = bindingsOf(loop);
    const isWanted = (binding: Binding) => wanted[all.indexOf(binding)];
    const inputs = loop.inputs.filter(isWanted);
    const shared = loop.shared.filter(isWanted);
    const given = partsOf(t, loop, adjoint);
    const ofOutputs = loop.outputs.map(({ size }, k) => ({
      inner: stepInput(t, size),
      outer: given.stacks[k],
    }));
    const ofCarries = loop.carries.map(({ inner }, k) => ({
      inner: stepInput(t, inner.size),
      outer: given.finals[k],
    }));
    const seeds = [
      ...loop.outputs.map((output, k) => [output, ofOutputs[k].inner] as const),
      ...loop.carries.map(({ next }, k) => [next, ofCarries[k].inner] as const),
    ];
    const pulled = pullBack(
      t,
      seeds,
      [...loop.carries, ...shared, ...inputs].map(({ inner }) => inner),
      { guarded },
    );
    const totals = shared.map(({ inner: { size } }, k) => {
      const total = stepInput(t, size);
      return {
        inner: total,
        outer: t.fill(0, size),
        next: t.add(total, pulled[ofCarries.length + k]),
      };
    });
    const history = historyOf(t, loop, node);
    const { stacks, finals } = scan(t, {
      ...loop,
      backward: !loop.backward,
      carries: [...ofCarries.map((carry, k) => ({ ...carry, next: pulled[k] })), ...totals],
      inputs: [
        ...loop.carries.map(({ inner }, k) => ({ inner, outer: history[k] })),
        ...loop.inputs,
        ...ofOutputs,
      ],
      outputs: pulled.slice(ofCarries.length + shared.length),
    });
    const adjoints = [...finals, ...stacks];
    const owners: Binding[] = [...loop.carries, ...shared, ...inputs];
    return all.map((binding) => isWanted(binding) ? adjoints[owners.indexOf(binding)] : undefined);
  }
}

/** The loop of a node that is a scan. The node may have been copied onto other arguments. */
export function loopAt({ attr, args }: Node): Loop | undefined {
  if (!(attr instanceof Scan)) return undefined;
  const { loop } = attr;
  let k = 0;
  const rebound = <B extends Binding>(bindings: readonly B[]) =>
    bindings.map((binding) => ({ ...binding, outer: args[k++] }));
  return {
    ...loop,
    carries: rebound(loop.carries),
    inputs: rebound(loop.inputs),
    shared: rebound(loop.shared),
  };
}

/** Each carry as each step finds it. If the loop has not kept them, it is run again. */
export function historyOf(t: Tape, loop: Loop, node: Node): Node[] {
  const { length, backward, carries, outputs } = loop;
  if (backward || !carries.every(({ next }) => outputs.includes(next))) {
    return scan(t, { ...loop, outputs: carries.map(({ inner }) => inner) }).stacks;
  }
  const { stacks } = partsOf(t, loop, node);
  return carries.map(({ outer, next }) =>
    t.concatenate([outer, t.slice(stacks[outputs.indexOf(next)], 0, (length - 1) * next.size)])
  );
}

function keep(kept: readonly Vector[], out: Vector, step: number, length: number): void {
  let start = 0;
  for (let k = 0; k < kept.length; k++) {
    copyRun(out, start + step * kept[k].length, kept[k], 0, kept[k].length);
    start += length * kept[k].length;
  }
}

function copyRun(
  { data: to }: Vector,
  at: number,
  { data: from }: Vector,
  start: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) to[at + i] = from[start + i];
}
