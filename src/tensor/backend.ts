/** A float64 tfjs backend whose tensors are nodes of a tape. */
import "./setup.ts";
import * as core from "./core.ts";
import { evaluate } from "../tape/interpreter.ts";
import { type Node, Stage } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import { rounded } from "./doubles.ts";
import { BACKEND } from "./engine.ts";
import type { Shortcuts } from "./shortcuts.ts";
import { OperatorError } from "./slips.ts";

export type Stored = core.backend_util.BackendValues;
export type Outputs = core.TensorInfo | core.TensorInfo[];

/** The data behind a tensor: a node of some tape, or the values that tfjs wrote. */
export class Cell {
  references = 1;

  constructor(
    readonly dtype: core.DataType,
    readonly stored?: Stored,
    public node?: Node,
    public tape?: Tape,
  ) {}
}

/** What the backend asks of the recording in progress. */
export interface Listener extends Shortcuts {
  readonly tape: Tape;
  kernel(name: string, inputs: core.NamedTensorInfoMap, attrs?: core.NamedAttrMap): Outputs;
  read(dataId: object): Stored;
}

/** Doubles as the array that tfjs expects for a dtype. */
export function storedAs(dtype: core.DataType, doubles: Float64Array): Stored {
  if (dtype === "float32") return rounded(doubles);
  return dtype === "int32" ? new Int32Array(doubles) : new Uint8Array(doubles);
}

/** A cell's values outside its recording, as for a tensor that `tf.keep` preserved. */
export function storedIn({ stored, node, dtype }: Cell): Stored {
  if (stored) return stored;
  if (node!.stage === Stage.constant) return storedAs(dtype, evaluate(node!));
  throw new Error("A tensor that depends on x or on parameters has no value outside its function.");
}

/** A tensor of another backend stays there and is read in place, so `move` is not implemented. */
class RecordingBackend extends core.KernelBackend {
  listener: Listener | undefined;

  override write(values: Stored, _shape: number[], dtype: core.DataType): Cell {
    return new Cell(dtype, values);
  }

  override readSync(cell: Cell): Stored {
    return this.listener?.read(cell) ?? storedIn(cell);
  }

  override read(cell: Cell): Promise<Stored> {
    return Promise.resolve(this.readSync(cell));
  }

  override incRef(dataId: object): void {
    if (dataId instanceof Cell) dataId.references++;
    else core.engine().state.tensorInfo.get(dataId)!.backend.incRef(dataId);
  }

  override refCount(cell: Cell): number {
    return cell.references;
  }

  override disposeData(cell: Cell, force = false): boolean {
    cell.references--;
    return cell.references <= 0 || force;
  }

  override numDataIds(): number {
    return 0;
  }

  override memory(): { unreliable: boolean } {
    return { unreliable: true };
  }

  override floatPrecision(): 32 {
    return 32;
  }

  override dispose(): void {}
}

/**
 * To JavaScript's operators a tensor is NaN, so `if (a > 0)` would take one branch whatever a is.
 * This refuses that in a recording, and changes nothing outside one.
 */
function tensorToPrimitive(this: core.Tensor, hint: string): string {
  if (hint !== "number" || !recordingBackend().listener) return this.toString();
  throw new OperatorError();
}

/** The backend, which is registered on first use, with a kernel for each of the CPU backend's. */
export function recordingBackend(): { listener: Listener | undefined } {
  if (!core.findBackendFactory(BACKEND)) {
    // The lowest priority, so that tfjs never picks it for itself.
    core.registerBackend(BACKEND, () => new RecordingBackend(), -Infinity);
    Object.assign(core.Tensor.prototype, { [Symbol.toPrimitive]: tensorToPrimitive });
    for (const { kernelName } of core.getKernelsForBackend("cpu")) {
      core.registerKernel({
        kernelName,
        backendName: BACKEND,
        kernelFunc: ({ inputs, attrs, backend }) =>
          (backend as RecordingBackend).listener!.kernel(kernelName, inputs, attrs),
      });
    }
  }
  return core.findBackend(BACKEND) as RecordingBackend;
}
