/** The private parts of the tfjs 4.22.0 engine that recording relies on, in one place. */
import * as core from "./core.ts";

/** How the engine runs the function given to `tf.customGrad`. */
export interface CustomCall {
  inputs: Record<number, core.Tensor>;
  forwardFunc?(backend: unknown, save: (tensors: core.Tensor[]) => void): core.Tensor;
  backwardsFunc(dy: core.Tensor, saved: core.Tensor[]): Record<number, () => core.Tensor>;
}

interface Internals {
  backendName: string;
  backendInstance: core.KernelBackend | null;
  runKernelFunc(call: CustomCall): unknown;
  readSync(dataId: object): core.backend_util.BackendValues;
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
