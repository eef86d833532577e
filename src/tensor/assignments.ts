/**
 * Keeps `tf.Variable`s whole through a recording, in which they may be assigned tensors that have
 * no value outside it. tfjs's `assign` calls the engine's `disposeTensor`, replaces the variable's
 * `dataId`, and calls `incRef`. Both calls are held back, so the old data is still there at the end.
 */
import { Stage } from "../tape/node.ts";
import { Cell, storedIn } from "./backend.ts";
import * as core from "./core.ts";
import { isReal, isVariable } from "./tensors.ts";

export class Assignments {
  /** The data that each assigned variable had before. */
  readonly #originals = new Map<core.Variable, object>();

  /** Runs `action`. A variable that it leaves with a constant keeps that, and any other is put back. */
  during<T>(action: () => T): T {
    const engine = core.engine();
    const { disposeTensor, incRef } = engine;
    const release = (tensor: core.Tensor) => {
      if (!this.remember(tensor)) disposeTensor.call(engine, tensor);
    };
    const hold = (tensor: core.Tensor, backend: core.KernelBackend) => {
      if (!this.#originals.has(tensor as core.Variable)) incRef.call(engine, tensor, backend);
      else if (!(tensor.dataId instanceof Cell)) {
        // A cell outlives the tensor that was assigned, as another backend's data would not.
        const owner = engine.state.tensorInfo.get(tensor.dataId)!.backend;
        tensor.dataId = new Cell(tensor.dtype, owner.readSync(tensor.dataId));
      }
    };
    engine.disposeTensor = release;
    engine.incRef = hold;
    try {
      return action();
    } finally {
      engine.disposeTensor = disposeTensor;
      engine.incRef = incRef;
      for (const [variable, original] of this.#originals) restore(variable, original);
    }
  }

  /** Notes the data of a tensor that is about to lose it, and says whether it is a variable. */
  remember(tensor: core.Tensor): boolean {
    if (!isVariable(tensor) || !isReal(tensor)) return false;
    if (!this.#originals.has(tensor)) this.#originals.set(tensor, tensor.dataId);
    return true;
  }
}

function restore(variable: core.Variable, original: object): void {
  const last = variable.dataId as Cell;
  variable.dataId = original;
  if (variable.isDisposed) return core.engine().disposeTensor(variable);
  if (last === original || (last.node?.stage ?? Stage.constant) > Stage.constant) return;
  const stored = storedIn(last) as core.DataValues;
  const constant = core.engine().makeTensor(stored, variable.shape, variable.dtype);
  variable.assign(constant);
  constant.dispose();
}
