/** Arithmetic on pairs of doubles, as the body of a loop emits it. */
import type { Operation } from "../tape/operations.ts";
import type { Address, Code, Local } from "../wasm/code.ts";
import { multiplyAdd } from "../wasm/multiply_add.ts";
import { F64X2, I32, I64X2, Type, V128 } from "../wasm/opcodes.ts";

/** What the arithmetic needs of the module around it. */
export interface Surroundings {
  /** The address of a number, which fills both lanes. */
  constant(value: number): Address;
  /** Calls the JavaScript version of an operation on the doubles on the stack. */
  call(code: Code, name: Operation, arity: number): void;
}

export class Lanes {
  /** The argument reductions that have been emitted, by argument. */
  readonly quadrants = new Map<Local, Local[]>();

  constructor(readonly code: Code, private readonly linker: Surroundings) {}

  /** A number in both lanes. */
  of(value: number): Local {
    return this.code.load(V128.load, this.linker.constant(value)).keep(Type.v128);
  }

  op(opcode: number, ...args: Local[]): Local {
    return this.code.vector(opcode, ...args);
  }

  add(a: Local, b: Local): Local {
    return this.op(F64X2.add, a, b);
  }

  sub(a: Local, b: Local): Local {
    return this.op(F64X2.sub, a, b);
  }

  mul(a: Local, b: Local): Local {
    return this.op(F64X2.mul, a, b);
  }

  /** a · b + c, with one rounding or two. */
  mulAdd(a: Local, b: Local, c: Local): Local {
    return multiplyAdd(this.code, a, b, c).keep(Type.v128);
  }

  div(a: Local, b: Local): Local {
    return this.op(F64X2.div, a, b);
  }

  /** `a` in the lanes where the mask is set, and `b` in the others. */
  select(mask: Local, a: Local, b: Local): Local {
    return this.op(V128.bitSelect, a, b, mask);
  }

  shift(opcode: number, a: Local, bits: number): Local {
    return this.code.get(a).integer(bits).emit(opcode).keep(Type.v128);
  }

  /** Σ coefficients[k] · xᵏ by Estrin's scheme, whose products do not wait for one another. */
  polynomial(x: Local, coefficients: readonly number[]): Local {
    let terms = coefficients.map((coefficient) => this.of(coefficient));
    for (let power = x; terms.length > 1; power = this.mul(power, power)) {
      terms = terms.flatMap((term, k, all) => {
        if (k % 2) return [];
        return k + 1 < all.length ? this.mulAdd(all[k + 1], power, term) : term;
      });
    }
    return terms[0];
  }

  /** An operation by a call to JavaScript for each lane. */
  byLane(operation: Operation, ...args: Local[]): Local {
    for (const lane of [0, 1]) {
      for (const arg of args) this.code.lane(arg, lane);
      this.linker.call(this.code, operation, args.length);
      if (lane === 0) this.code.emit(F64X2.splat);
    }
    return this.code.emit(F64X2.replace, 1).keep(Type.v128);
  }

  /**
   * Gives `result` in the lanes where the mask `usual` is set. In the others x holds a value that
   * the SIMD formula does not cover, and JavaScript gives the result. Neither lane's result depends
   * on what the other holds.
   */
  unlessRare(usual: Local, result: Local, operation: Operation, x: Local): Local {
    this.code.get(usual).emit(I64X2.allTrue).emit(I32.isZero)
      .if(() => this.code.get(this.select(usual, result, this.byLane(operation, x))).set(result));
    return result;
  }
}
