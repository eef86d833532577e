/** A loop that is recorded once, however many steps it has. */
import { isRecord } from "../../describe.ts";
import { ProblemError } from "../../problem_error.ts";
import { sameItems } from "../../tape/layout.ts";
import { ancestors, type Node } from "../../tape/node.ts";
import { type Binding, scan as scanOf, sharedInput, stepInput } from "../../tape/routines/scan.ts";
import type { Tape } from "../../tape/tape.ts";
import { upcastType } from "../core.ts";
import type { Recorder } from "../recorder.ts";
import { isTensor, type Tensor } from "../tensors.ts";
import { asTensor, type Operand, recordedAll, refuse } from "./operands.ts";

/** A tensor, or a record of tensors. */
export type State = Tensor | { readonly [name: string]: Tensor };

/**
 * Runs `state = step(state, input)` along the first axis of `inputs`. If that is a number, it runs
 * so many times, and the input counts from 0. It returns the state after each step, stacked on a new
 * first axis. `step` is recorded once, and may use x and parameters.
 */
export function scan<S extends State>(
  step: (state: S, input: Tensor) => S,
  initial: S,
  inputs: Operand,
): S {
  if (typeof step !== "function") {
    refuse("scan's step", step, "Give a function (state, input) that returns the next state.");
  }
  const names = isRecord(initial) ? Object.keys(initial) : undefined;
  const partsOf = (state: unknown) =>
    names ? names.map((name) => (state as Record<string, unknown>)?.[name]) : [state];
  const stateOf = (parts: Tensor[]) =>
    (names ? Object.fromEntries(names.map((name, k) => [name, parts[k]])) : parts[0]) as S;
  const field = (k: number) => names ? `state.${names[k]}` : "state";

  return stateOf(recordedAll("scan", (recorder) => {
    const { tape: t } = recorder;
    const starts = partsOf(initial).map((part, k) =>
      recorder.valueOf(asTensor(`scan's initial ${field(k)}`, part))
    );
    const { node: stacked, shape: [length, ...shapeOfInput], dtype } = inputsOf(recorder, inputs);
    const input = stepInput(t, stacked.size / length);
    const carries = starts.map(({ node }) => stepInput(t, node.size));
    const returned = step(
      stateOf(carries.map((carry, k) => recorder.tensor(carry, starts[k].shape, starts[k].dtype))),
      recorder.tensor(input, shapeOfInput, dtype),
    );
    const recordedNexts = partsOf(returned).map((part, k) => {
      const { shape, dtype } = starts[k];
      if (!isTensor(part) || !sameItems(part.shape, shape)) {
        refuse(
          `scan's next ${field(k)}`,
          part,
          `The step must return a tensor of the shape that it was given, [${shape}].`,
        );
      }
      if (upcastType(part.dtype, dtype) !== dtype) {
        throw new ProblemError(
          `ops.scan's next ${field(k)} is ${part.dtype}, and its initial value is ${dtype}. ` +
            "Cast one of them to the dtype of the other.",
        );
      }
      return recorder.valueOf(part).node;
    });
    recorder.endedSteps.add([input, ...carries], t.length);
    const { nexts, shared } = isolate(t, recordedNexts, [input, ...carries]);
    const { stacks } = scanOf(t, {
      length,
      backward: false,
      carries: carries.map((inner, k) => ({ inner, outer: starts[k].node, next: nexts[k] })),
      inputs: ancestors(nexts).includes(input) ? [{ inner: input, outer: stacked }] : [],
      shared,
      outputs: nexts,
    });
    return stacks.map((stack, k) =>
      recorder.tensor(stack, [length, ...starts[k].shape], starts[k].dtype)
    );
  }));
}

function inputsOf(recorder: Recorder, inputs: Operand) {
  const remedy = "Give a whole number of steps, 1 or more, or a tensor with one row for each step.";
  if (typeof inputs === "number" && !(Number.isInteger(inputs) && inputs >= 1)) {
    refuse("scan's inputs", inputs, remedy);
  }
  const rows = typeof inputs === "number" ? new Float64Array(inputs).map((_, k) => k) : inputs;
  const value = recorder.valueOf(asTensor("scan's inputs", rows));
  return value.shape[0] >= 1 ? value : refuse("scan's inputs", inputs, remedy);
}

/** Cuts the body off from the rest of the tape. Whatever it reads from there that varies becomes an input. */
function isolate(
  t: Tape,
  outputs: readonly Node[],
  own: readonly Node[],
): { nexts: Node[]; shared: Binding[] } {
  const copies = new Map(own.map((node) => [node, node]));
  const shared = new Map<Node, Node>();
  function inside(node: Node): Node {
    if (copies.has(node) || node.stage === 0) return copies.get(node) ?? node;
    if (!shared.has(node)) shared.set(node, sharedInput(t, node.size));
    return shared.get(node)!;
  }
  for (const node of ancestors(outputs, own[0].id)) {
    if (!node.args.some((arg) => copies.has(arg))) continue;
    if (node.kind === "custom") {
      throw new ProblemError(
        "ops.scan's step uses customGrad on the state. Write that part with tfjs ops.",
      );
    }
    copies.set(node, t.rebuild(node, node.args.map(inside)));
  }
  const nexts = outputs.map(inside);
  return { nexts, shared: [...shared].map(([outer, inner]) => ({ outer, inner })) };
}
