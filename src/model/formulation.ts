/**
 * A problem in standard form: minimise f(x) subject to lower ≤ c(x) ≤ upper, for a flat x within
 * bounds or a convex set. The names and shapes that the user wrote stay in `problem/`.
 */

import { affineElements } from "../tape/linearity.ts";
import { type Node, Stage } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import type { Loss } from "./loss.ts";
import type { Limits } from "./ranges.ts";
import type { ConvexSet } from "./region.ts";
import type { BlackBox } from "./black_box/simulation.ts";

/** f and c, as nodes of one tape. */
export interface Functions {
  readonly tape: Tape;
  readonly x: Node;
  readonly parameters: Node;
  /** What to minimise. It is zero for a black box. */
  readonly objective: Node;
  /** For a fit: the vector whose sum of squares is the objective. */
  readonly residuals?: Node;
  /** The residuals as the user sees them, before any robust loss. */
  readonly misfits?: Node;
  /** Whether their derivatives come from differences, and so have about half the digits. */
  readonly isDifferenced?: boolean;
  readonly constraints: Node;
  readonly limits: Limits;
  /** The rows from this one on were given as a matrix, and so are linear whatever the tape shows. */
  readonly firstMatrixRow: number;
  /** The tape holds only while the values of this stage, which the functions read, stay the same. */
  readonly latestRead: Stage;
  /** What has since been derived from the tape, such as the nodes of a program, by what made it. */
  readonly built: Map<object, unknown>;
}

/** What `make` derives from the functions. It runs once for each key. */
export function once<T>({ built }: Functions, key: object, make: () => T): T {
  if (!built.has(key)) built.set(key, make());
  return built.get(key) as T;
}

/** For each row: whether the tape shows it to be linear. */
export function linearRowsOf(functions: Functions): readonly boolean[] {
  const { constraints, x, latestRead, firstMatrixRow } = functions;
  return once(
    functions,
    linearRowsOf,
    () =>
      latestRead < Stage.point && firstMatrixRow > 0
        ? affineElements(constraints, x)
        : Array.from({ length: constraints.size }, (_, j) => j >= firstMatrixRow),
  );
}

/** What a fit takes the errors in its data to be. */
export interface Noise {
  readonly loss?: Loss;
  /** Whether the residuals are known to have a variance of 1. */
  readonly isAbsolute: boolean;
  /** The residuals that stand for no datum, and are always zero. */
  readonly leftOut: ReadonlySet<number>;
}

export interface Formulation {
  /** Where each of the user's tensors lies in x. */
  readonly form: { readonly blocks: readonly { readonly offset: number }[] };
  readonly functions: Functions;
  /** The start that the problem itself gives, whatever start a solve has. */
  readonly x0: Float64Array;
  /** The values of the parameters with which `functions` was recorded. */
  readonly parameters: Float64Array;
  /** They are infinite when there is a set. */
  readonly bounds: Limits;
  readonly set?: ConvexSet;
  /** When there is one, f is `sign` times its value. */
  readonly blackBox?: BlackBox;
  readonly sign: 1 | -1;
  readonly noise?: Noise;
  /** Records the functions again, for those whose tape depends on values that they read. */
  recordAt(x: Float64Array, parameters: Float64Array): Functions;
}
