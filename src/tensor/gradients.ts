/**
 * `tf.grad` and its kin in a recording, by the tape's own reverse mode.
 *
 * The tape shares equal nodes and folds constants, so it cannot tell what came from f's argument.
 * While f runs, the argument therefore holds a new input, its stand-in. Once that has been
 * differentiated, all that was built on it is copied onto the argument's own node.
 */
import { ProblemError } from "../problem_error.ts";
import { substitute } from "../tape/dependence.ts";
import { sameItems } from "../tape/layout.ts";
import { ancestors, type CustomRule, type Node, Stage } from "../tape/node.ts";
import { pullBack } from "../tape/reverse.ts";
import type { Tape } from "../tape/tape.ts";
import type { Cell } from "./backend.ts";
import * as core from "./core.ts";
import { type Differentiation, internals } from "./engine.ts";
import { isTensor } from "./tensors.ts";
import type { Value } from "./value.ts";

/** What differentiating asks of the recording. */
interface Host {
  readonly tape: Tape;
  valueOf(tensor: core.TensorInfo): Value;
  tensor(node: Node, shape: number[], dtype?: core.DataType): core.Tensor;
}

/** An op with no lowering was given a value that varies, as a stand-in does. */
export class UnloweredError extends ProblemError {}

interface StandIn {
  readonly input: Node;
  readonly actual: Node;
}

export class Gradients {
  /** The stand-ins of the calls that are under way, from the outermost in. */
  readonly #standIns: StandIn[] = [];
  /** The cells made during those calls. */
  readonly #cells: Cell[] = [];

  constructor(private readonly host: Host) {}

  note(cell: Cell): void {
    if (this.#standIns.length > 0) this.#cells.push(cell);
  }

  /** A node with no stand-in under it, which can be evaluated. */
  actual(node: Node): Node {
    return withoutStandIns(this.host.tape, [node], this.#standIns)[0];
  }

  /**
   * As the engine's `gradients`. On constants any op works, so one with no lowering is left to
   * `byTfjs`, if the full tfjs has brought its rules. Calls inside that one must be on its tape too.
   */
  of(
    f: () => unknown,
    xs: readonly core.Tensor[],
    dy: core.Tensor | null | undefined,
    byTfjs: () => Differentiation,
  ): Differentiation {
    if (internals().isTapeOn()) return byTfjs();
    try {
      return this.#onTape(f, xs, dy);
    } catch (error) {
      const isConstant = (x: core.Tensor) => this.host.valueOf(x).node.stage === Stage.constant;
      if (error instanceof UnloweredError && core.getGradient("Add") && xs.every(isConstant)) {
        return byTfjs();
      }
      throw error;
    }
  }

  /** An x that f does not use has no gradient, which tfjs then reports. */
  #onTape(f: () => unknown, xs: readonly core.Tensor[], dy?: core.Tensor | null): Differentiation {
    const { host } = this;
    const [firstStandIn, firstCell] = [this.#standIns.length, this.#cells.length];
    const sources = [...new Set(xs)];
    const originals = sources.map(({ dataId }) => dataId);
    const standIns = sources.map((x) => ({
      actual: host.valueOf(x).node,
      input: host.tape.input(x.size, Stage.point),
    }));
    const inputs = standIns.map(({ input }) => input);
    const weight = dy && host.valueOf(dy);
    this.#standIns.push(...standIns);
    sources.forEach((x, k) => x.dataId = host.tensor(inputs[k], x.shape, x.dtype).dataId);
    try {
      const { node, shape, dtype } = checkedOutput(host, f(), weight?.shape);
      const value = host.tensor(node, shape, dtype);
      // The slope of a line does not depend on x, but an op has read x on the way to it.
      const made = this.#cells.slice(firstCell + sources.length).map((cell) => cell.node!);
      const used = new Set(ancestors(made, inputs[0]?.id));
      const slopes = pullBack(
        host.tape,
        [[node, weight?.node ?? host.tape.fill(1, node.size)]],
        inputs,
      );
      const grads = xs.map((x) => {
        const k = sources.indexOf(x);
        return used.has(inputs[k]) ? host.tensor(slopes[k], x.shape) : undefined;
      });
      return { value, grads };
    } finally {
      sources.forEach((x, k) => x.dataId = originals[k]);
      this.#standIns.length = firstStandIn;
      const cells = firstStandIn > 0 ? this.#cells.slice(firstCell) : this.#cells.splice(0);
      const nodes = withoutStandIns(host.tape, cells.map((cell) => cell.node!), standIns);
      cells.forEach((cell, k) => cell.node = nodes[k]);
    }
  }
}

function checkedOutput(host: Host, y: unknown, shapeOfDy: number[] | undefined): Value {
  if (!isTensor(y)) throw new ProblemError("The function given to tf.grad must return a tensor.");
  if (!shapeOfDy || sameItems(shapeOfDy, y.shape)) return host.valueOf(y);
  throw new ProblemError(
    `The dy given to tf.grad has the shape [${shapeOfDy}]. It must have the shape of the ` +
      `function's value, [${y.shape}].`,
  );
}

/** An inner stand-in may stand for a node on an outer one, so the inner go first. */
function withoutStandIns(t: Tape, nodes: Node[], standIns: readonly StandIn[]): Node[] {
  return standIns.reduceRight((outputs, { input, actual }) => {
    // A `customGrad`'s rule reads the stand-in too, and is not among its node's arguments.
    const rules = new Map<CustomRule, CustomRule>();
    function copy(node: Node, args: Node[]): Node {
      if (node.kind === "custom" && !rules.has(node.attr)) {
        const { seed, gradients } = node.attr;
        rules.set(node.attr, { seed, gradients: substitute(gradients, input, actual, copy) });
      }
      t.origin = node.origin;
      return node.kind === "custom"
        ? t.custom(args[0], args.slice(1), rules.get(node.attr)!)
        : t.rebuild(node, args);
    }
    return substitute(outputs, input, actual, copy);
  }, nodes);
}
