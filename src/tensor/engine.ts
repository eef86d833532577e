/** The private parts of the tfjs 4.22.0 engine that recording relies on, in one place. */
import * as core from "./core.ts";

/** The name of the recording backend. */
export const BACKEND = "thalweg";

/** How the engine runs the function given to `tf.customGrad`. */
export interface CustomCall {
  inputs: Record<number, core.Tensor>;
  forwardFunc?(backend: unknown, save: (tensors: core.Tensor[]) => void): core.Tensor;
  backwardsFunc(dy: core.Tensor, saved: core.Tensor[]): Record<number, () => core.Tensor>;
}

/** What the engine's `gradients` returns to `tf.grad` and its kin. */
export interface Differentiation {
  value: core.Tensor;
  grads: (core.Tensor | undefined)[];
}

interface Internals {
  backendName: string;
  backendInstance: core.KernelBackend | null;
  runKernelFunc(call: CustomCall): unknown;
  readSync(dataId: object): core.backend_util.BackendValues;
  read(dataId: object): Promise<core.backend_util.BackendValues>;
  gradients(f: () => unknown, xs: core.Tensor[], dy?: core.Tensor | null): Differentiation;
  isTapeOn(): boolean;
  nextTensorId(): number;
  state: { scopeStack: { name: string }[] };
}

export function internals(): Internals {
  return core.engine() as unknown as Internals;
}

/**
 * Runs `action` on a synchronous backend, and then restores the user's. `tf.setBackend` would
 * scan every registered kernel each way, which takes longer than recording a small problem.
 */
export function onBackend<T>(name: string, action: () => T): T {
  const engine = internals();
  const { backendName, backendInstance } = engine;
  engine.backendInstance = core.findBackend(name);
  engine.backendName = name;
  try {
    return action();
  } finally {
    engine.backendName = backendName;
    engine.backendInstance = backendInstance;
  }
}

/**
 * The name of the outermost op that is running above scope `depth`: the one that the user called.
 */
export function runningOp(depth: number): string | undefined {
  const scopes = internals().state.scopeStack;
  for (let k = depth; k < scopes.length; k++) {
    const { name } = scopes[k];
    if (name.endsWith(core.OP_SCOPE_SUFFIX)) return name.slice(0, -core.OP_SCOPE_SUFFIX.length);
  }
}

/**
 * Tensors that tfjs does not track. Its table of tensors is a `WeakMap`, which takes most of the
 * time of a long recording, and a tensor that is a node of the tape holds no memory to account for.
 */
export class UntrackedTensors {
  #tensors: core.Tensor[] = [];

  make({ shape, dtype, dataId }: core.TensorInfo): core.Tensor {
    const tensor = new core.Tensor(shape, dtype, dataId, internals().nextTensorId());
    this.#tensors.push(tensor);
    return tensor;
  }

  /** Those that `tf.keep` has kept are handed to tfjs. */
  dispose(): void {
    for (const tensor of this.#tensors) {
      if (tensor.kept && !tensor.isDisposed) {
        core.engine().trackTensor(tensor, core.findBackend(BACKEND));
      } else (tensor as unknown as { isDisposedInternal: boolean }).isDisposedInternal = true;
    }
    this.#tensors = [];
  }
}
