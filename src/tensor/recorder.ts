/** Records the tfjs ops of a user's function on a tape. */
import * as core from "./core.ts";
import { MAX_RECORDED_OPS } from "../limits.ts";
import { ProblemError } from "../problem_error.ts";
import { evaluate } from "../tape/interpreter.ts";
import { product, sameItems } from "../tape/layout.ts";
import { type Node, Stage } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import { Assignments } from "./assignments.ts";
import {
  Cell,
  type Listener,
  type Outputs,
  recordingBackend,
  type Stored,
  storedAs,
  storedIn,
} from "./backend.ts";
import { doublesOf, isKeepingDoubles, keepingDoubles } from "./doubles.ts";
import { EndedSteps } from "./ended_steps.ts";
import {
  BACKEND,
  type CustomCall,
  internals,
  onBackend,
  runningOp,
  UntrackedTensors,
} from "./engine.ts";
import { Gradients, UnloweredError } from "./gradients.ts";
import { checkOperand } from "./literals.ts";
import { LOWERINGS } from "./lowerings/mod.ts";
import { cameFromFloats } from "./rounding.ts";
import type { Operand } from "./shortcuts.ts";
import { checkAttributes, crossesResiduals } from "./slips.ts";
import { isReal, isTensor } from "./tensors.ts";
import type { Value } from "./value.ts";

/**
 * The tfjs ops that are written with `customGrad`. The tape differentiates their values itself:
 * their own rules gain nothing, and that of `softmaxCrossEntropy` is wrong for the labels.
 */
const BUILT_IN_RULES = new Set([
  "logSigmoid",
  "logSoftmax",
  "softmaxCrossEntropy",
  "fusedMatMul",
  "fusedConv2d",
]);

const NO_AXES: number[] = [];

export class Recorder implements Listener {
  /** The latest stage of any value that the function has read, as `dataSync` does. */
  latestRead: Stage = Stage.constant;
  /** Whether some data had already been rounded to float32. */
  sawRoundedData = false;
  /** Whether the numbers that the function gave to tfjs kept their doubles. */
  keptDoubles = true;
  /** The n of a difference that broadcast a column of n against a vector of n, or 0. */
  crossedResiduals = 0;
  /** The data that the function brought, apart from single finite numbers. */
  readonly data: Value[] = [];
  readonly endedSteps = new EndedSteps();
  readonly #foreign = new Map<object, Node>();
  readonly #untracked = new UntrackedTensors();
  readonly #assignments = new Assignments();
  readonly #gradients: Gradients = new Gradients(this);
  #depth = 0;
  #ops = 0;

  /** When the function reads a tensor, its value is computed with the inputs set to `inputs`. */
  constructor(readonly tape: Tape, private readonly inputs: ReadonlyMap<Node, Float64Array>) {}

  /** Runs `action` with every op recorded, and leaves tfjs as it was. */
  record<T>(action: () => T): T {
    const backend = recordingBackend();
    const outer = backend.listener;
    const engine = internals();
    const { runKernelFunc, readSync, read: readAsync, gradients } = engine;
    backend.listener = this;
    const runKernel = (call: CustomCall) =>
      call.forwardFunc ? this.#custom(call) : runKernelFunc.call(engine, call);
    engine.runKernelFunc = runKernel;
    const read = (dataId: object) =>
      engine.backendName === BACKEND ? this.read(dataId) : readSync.call(engine, dataId);
    engine.readSync = read;
    const readLater = (dataId: object) =>
      dataId instanceof Cell ? Promise.resolve(this.read(dataId)) : readAsync.call(engine, dataId);
    engine.read = readLater;
    const differentiate: typeof gradients = (...call) => {
      const [f, xs, dy] = call;
      for (const x of xs) this.#assignments.remember(x);
      return this.#gradients.of(f, xs, dy, () => gradients.apply(engine, call));
    };
    engine.gradients = differentiate;
    core.engine().startScope();
    this.#depth = engine.state.scopeStack.length;
    const run = () => {
      this.keptDoubles = isKeepingDoubles();
      return action();
    };
    const op = () => runningOp(this.#depth) ?? "tensor";
    try {
      return this.#assignments.during(() =>
        onBackend(BACKEND, () => keepingDoubles(run, (list) => checkOperand(list, op)))
      );
    } finally {
      this.#untracked.dispose();
      core.engine().endScope();
      engine.gradients = gradients;
      engine.read = readAsync;
      engine.runKernelFunc = runKernelFunc;
      engine.readSync = readSync;
      backend.listener = outer;
    }
  }

  tensor(node: Node, shape: number[], dtype: core.DataType = "float32"): core.Tensor {
    const info = this.#info({ node, shape, dtype });
    return isTensor(info) ? info : core.engine().makeTensorFromTensorInfo(info);
  }

  /** Records an elementwise op as tfjs would have it recorded, but without its scopes and conversions. */
  shortcut(op: string, kernel: string, a: Operand, b?: Operand): core.Tensor {
    this.#begin(op);
    const values = b === undefined
      ? { x: this.#operand(a) }
      : { a: this.#operand(a), b: this.#operand(b) };
    const { node, shape } = this.#lowerValues(kernel, values as never) as Value;
    return this.tensor(node, shape);
  }

  scalar(value: number): core.Tensor {
    const dataId = new Cell("float32", undefined, this.#operand(value).node, this.tape);
    return this.#untracked.make({ dataId, shape: NO_AXES, dtype: "float32" });
  }

  valueOf({ dataId, shape, dtype }: core.TensorInfo): Value {
    if (dataId instanceof Cell && dataId.tape === this.tape) {
      this.endedSteps.check(dataId.node!);
      return { node: dataId.node!, shape, dtype };
    }
    let node = this.#foreign.get(dataId);
    if (!node) {
      node = this.tape.data(this.#doublesOf(this.#stored(dataId)));
      if (node.kind !== "fill" || !Number.isFinite(node.attr)) {
        this.data.push({ node, shape, dtype });
      }
      if (dataId instanceof Cell) {
        dataId.node = node;
        dataId.tape = this.tape;
      } else {
        this.#foreign.set(dataId, node);
      }
    }
    return { node, shape, dtype };
  }

  kernel(name: string, inputs: core.NamedTensorInfoMap, attrs?: core.NamedAttrMap): Outputs {
    this.#begin(name);
    const lowered = this.#lower(name, inputs, attrs);
    if (!lowered) return this.#onCpu(name, inputs, attrs);
    return Array.isArray(lowered) ? lowered.map((value) => this.#info(value)) : this.#info(lowered);
  }

  /** Reads keep their doubles, so that what JavaScript computes from them is as exact as the rest. */
  read(cell: object): Stored {
    if (!(cell instanceof Cell) || cell.tape !== this.tape) {
      const stored = this.#stored(cell);
      const doubles = this.#doublesOf(stored);
      const isExact = doubles === stored || sameItems(doubles, stored as Float32Array);
      return isExact ? stored : Float64Array.from(doubles) as never;
    }
    this.endedSteps.check(cell.node!);
    const node = this.#gradients.actual(cell.node!);
    if (node.stage === Stage.direction) {
      throw new ProblemError(
        "A customGrad's gradFunc reads dy, or a scan's step reads its state, which has no value " +
          "yet. Combine it by tfjs ops, as in dy.mul(slopes), and branch with tf.where.",
      );
    }
    const doubles = evaluate(node, this.inputs);
    if (node.stage > this.latestRead) this.latestRead = node.stage;
    return cell.dtype === "float32" ? doubles.slice() as never : storedAs(cell.dtype, doubles);
  }

  #operand(operand: Operand): Value {
    if (typeof operand !== "number") return this.valueOf(operand);
    this.sawRoundedData ||= cameFromFloats([operand]);
    return { node: this.tape.fill(operand), shape: NO_AXES, dtype: "float32" };
  }

  /** Counts an op, and notes the name by which the user called it. */
  #begin(name: string): void {
    this.#ops++;
    if (this.#ops > MAX_RECORDED_OPS) {
      throw new ProblemError(
        `The problem has more than ${MAX_RECORDED_OPS} tfjs ops, which is the limit. ` +
          "Replace loops over scalars with ops on whole tensors.",
      );
    }
    this.tape.origin = runningOp(this.#depth) ?? name;
  }

  #lower(name: string, inputs: core.NamedTensorInfoMap, attrs?: core.NamedAttrMap) {
    if (!LOWERINGS[name]) return undefined;
    const values: Record<string, Value> = {};
    for (const key in inputs) {
      const input = inputs[key];
      if (!input) continue;
      if (!isReal(input)) return undefined;
      values[key] = this.valueOf(input);
    }
    checkAttributes(this.tape.origin, attrs);
    return this.#lowerValues(name, values, attrs);
  }

  #lowerValues(name: string, values: Record<string, Value>, attrs?: core.NamedAttrMap) {
    if ((name === "Sub" || name === "SquaredDifference") && crossesResiduals(values.a, values.b)) {
      this.crossedResiduals = values.a.node.size;
    }
    return LOWERINGS[name](this.tape, values as never, attrs as never);
  }

  #info({ node, shape, dtype }: Value): core.TensorInfo {
    if (product(shape) !== node.size) {
      throw new ProblemError(
        `tf.${this.tape.origin} cannot give ${node.size} elements the shape [${shape}]. ` +
          "Check the sizes that it was given.",
      );
    }
    const info = { dataId: new Cell(dtype, undefined, node, this.tape), shape, dtype };
    this.#gradients.note(info.dataId);
    return node.stage === Stage.constant ? info : this.#untracked.make(info);
  }

  #doublesOf(stored: Stored): ArrayLike<number> {
    const { doubles, lossy } = doublesOf(stored as ArrayLike<number>);
    this.sawRoundedData ||= lossy;
    return doubles;
  }

  #stored(dataId: object): Stored {
    if (dataId instanceof Cell) return storedIn(dataId);
    const owner = core.engine().state.tensorInfo.get(dataId)?.backend;
    if (owner) return owner.readSync(dataId);
    throw new ProblemError(
      `tf.${this.tape.origin} was given a tensor that has been disposed. Tensors made inside a ` +
        "problem's function end with it: make shared data outside, or pass it to tf.keep.",
    );
  }

  /** Runs a kernel that has no lowering. Its inputs must be constants. */
  #onCpu(name: string, inputs: core.NamedTensorInfoMap, attrs?: core.NamedAttrMap): Outputs {
    const copies = (Array.isArray(inputs) ? [...inputs] : { ...inputs }) as core.NamedTensorMap;
    return onBackend("cpu", () => {
      for (const [key, input] of Object.entries(inputs)) {
        if (!(input?.dataId instanceof Cell)) continue;
        if (input.dataId.node?.stage) {
          throw new UnloweredError(
            `tf.${this.tape.origin} (kernel ${name}) is not supported on values that depend on x ` +
              "or on parameters. Write it with supported ops, or use blackBox for the objective.",
          );
        }
        const stored = storedIn(input.dataId) as core.DataValues;
        copies[key] = core.engine().makeTensor(stored, input.shape, input.dtype);
      }
      return core.engine().runKernel<core.Tensor>(name, copies, attrs);
    });
  }

  /** Records a `customGrad` function's value, and then its rule, on a placeholder for `dy`. */
  #custom(call: CustomCall): core.Tensor {
    const { tape } = this;
    let saved: core.Tensor[] = [];
    const save = (tensors: core.Tensor[]) => {
      saved = tensors.map((t) => core.keep(core.clone(t)));
    };
    try {
      const output = call.forwardFunc!(undefined, save);
      const innermost = runningOp(internals().state.scopeStack.length - 1);
      const inputs = Object.values(call.inputs).map((input) => this.valueOf(input));
      if (BUILT_IN_RULES.has(innermost!) || inputs.every(({ node }) => node.stage < Stage.point)) {
        return output;
      }
      const { node, shape } = this.valueOf(output);
      const seed = tape.input(node.size, Stage.direction);
      const rules = call.backwardsFunc(this.tensor(seed, shape), saved);
      const gradients = inputs.map((input, k) => {
        const gradient = this.valueOf(rules[k]());
        if (gradient.node.size === input.node.size) return gradient.node;
        throw new ProblemError(
          `A customGrad's gradFunc returned the shape [${gradient.shape}] for input ${k}, whose ` +
            `shape is [${input.shape}]. Return one gradient shaped as each input.`,
        );
      });
      const nodes = inputs.map((input) => input.node);
      return this.tensor(tape.custom(node, nodes, { seed, gradients }), shape);
    } finally {
      core.dispose(saved);
    }
  }
}
