/** The solvers' vector loops in Wasm SIMD. They take a length, then addresses, then numbers. */
import { Code, type Local } from "../wasm/code.ts";
import { encodeModule } from "../wasm/module.ts";
import { F64X2, I32, Type, V128 } from "../wasm/opcodes.ts";
import { type UpdateKernel, updateKernel } from "./ldl/update_kernel.ts";
import {
  type PackKernel,
  packKernel,
  TILE,
  type TileKernel,
  tileKernel,
} from "./product_kernels.ts";

export interface Kernels {
  update: UpdateKernel;
  tile: TileKernel;
  packStrip: PackKernel;
  packPanel: PackKernel;
  dot(n: number, a: number, b: number): number;
  maxAbs(n: number, a: number): number;
  combine(n: number, out: number, a: number, b: number, alpha: number, beta: number): void;
  multiply(n: number, out: number, a: number, b: number): void;
  clampedStep(n: number, out: number, x: number, d: number, l: number, u: number, t: number): void;
}

/**
 * How many pairs of doubles one turn of a kernel's main loop handles. Each pair has its own running
 * total, so that the additions do not wait for one another.
 */
const UNROLL = 4;

type Apply = (opcode: number, ...args: Local[]) => Local;

/**
 * A function that applies `formula` to each element of `reads` vectors, with `numbers` scalars as
 * further operands. Given the opcode `reduce`, it combines the results and returns the total.
 * Otherwise it writes them to the vector whose address comes first.
 */
function kernel(
  { reads, numbers = 0, reduce }: { reads: number; numbers?: number; reduce?: number },
  formula: (op: Apply, operands: Local[]) => Local,
): Code {
  const count = reads + (reduce ? 0 : 1);
  const types = [...new Array(1 + count).fill(Type.i32), ...new Array(numbers).fill(Type.f64)];
  const code = new Code(types, reduce ? Type.f64 : undefined);
  const left = 0;
  const op: Apply = (opcode, ...args) => code.vector(opcode, ...args);
  const pointers = Array.from({ length: count }, (_, k) => 1 + k);
  const splats = Array.from({ length: numbers }, (_, k) => op(F64X2.splat, 1 + count + k));
  const totals = Array.from({ length: UNROLL }, () => code.local(Type.v128));

  for (const width of [2 * UNROLL, 1]) {
    code.while(() => code.integer(width - 1).get(left).emit(I32.less), () => {
      for (let k = 0; 2 * k < width; k++) {
        const load = (base: Local) =>
          code.load(width > 1 ? V128.load : V128.loadLow, { base, offset: 16 * k }).keep(Type.v128);
        const value = formula(op, [...pointers.slice(-reads).map(load), ...splats]);
        const out = { base: pointers[0], offset: 16 * k };
        if (reduce) code.get(op(reduce, totals[k], value)).set(totals[k]);
        else if (width > 1) code.store(V128.store, out, value);
        else code.store(V128.storeLane, out, value, 0);
      }
      for (const pointer of pointers) code.increase(pointer, 8 * width);
      code.increase(left, -width);
    });
  }
  if (reduce) {
    const total = totals.reduce((a, b) => op(reduce, a, b));
    code.lane(op(reduce, total, code.shuffle(total, total, 1, 0)), 0);
  }
  return code;
}

function compileKernels(): WebAssembly.Module | null {
  const { add, mul, abs, max, pickMin, pickMax } = F64X2;
  const functions: Record<keyof Kernels, Code> = {
    update: updateKernel(),
    tile: tileKernel(),
    packStrip: packKernel(TILE.rows),
    packPanel: packKernel(TILE.columns),
    dot: kernel({ reads: 2, reduce: add }, (op, [a, b]) => op(mul, a, b)),
    maxAbs: kernel({ reads: 1, reduce: max }, (op, [a]) => op(abs, a)),
    combine: kernel(
      { reads: 2, numbers: 2 },
      (op, [a, b, alpha, beta]) => op(add, op(mul, alpha, a), op(mul, beta, b)),
    ),
    multiply: kernel({ reads: 2 }, (op, [a, b]) => op(mul, a, b)),
    clampedStep: kernel(
      { reads: 4, numbers: 1 },
      (op, [x, d, l, u, t]) => op(pickMin, op(pickMax, op(add, x, op(mul, t, d)), l), u),
    ),
  };
  const exports = Object.fromEntries(Object.keys(functions).map((name, k) => [name, k]));
  const bytes = encodeModule([], Object.values(functions), exports);
  try {
    return new WebAssembly.Module(bytes);
  } catch {
    return null; // No Wasm, no SIMD, or a content security policy that forbids it.
  }
}

let module: WebAssembly.Module | null | undefined;

export function supportsWasm(): boolean {
  if (module === undefined) module = compileKernels();
  return module !== null;
}

export function kernelsFor(memory: WebAssembly.Memory): Kernels | undefined {
  if (!supportsWasm()) return undefined;
  return new WebAssembly.Instance(module!, { host: { memory } }).exports as unknown as Kernels;
}
