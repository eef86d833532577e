/** a · b + c on pairs of doubles: one instruction where the engine has relaxed SIMD, or else two. */
import { Code, type Local } from "./code.ts";
import { encodeModule } from "./module.ts";
import { F64X2, Type } from "./opcodes.ts";

let hasRelaxedSimd: boolean | undefined;

function validates(): boolean {
  const code = new Code([Type.v128]);
  code.vector(F64X2.relaxedMultiplyAdd, 0, 0, 0);
  return globalThis.WebAssembly?.validate(encodeModule([], [code], {})) ?? false;
}

/** Pushes a · b + c. One engine on one processor always gives the same bits, but two may not. */
export function multiplyAdd(code: Code, a: Local, b: Local, c: Local): Code {
  hasRelaxedSimd ??= validates();
  code.get(a).get(b);
  if (hasRelaxedSimd) return code.get(c).emit(F64X2.relaxedMultiplyAdd);
  return code.emit(F64X2.mul).get(c).emit(F64X2.add);
}
