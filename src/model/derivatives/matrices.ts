/** The stored forms of a model's second derivatives. Each is made when it is first asked for. */
import { MAX_BYTES } from "../../limits.ts";
import { type Analysis, SparseLdl } from "../../linalg/ldl/sparse_ldl.ts";
import type { Pausing } from "../../pausing.ts";
import type { Evaluator } from "../evaluator.ts";
import type { HessianOperator } from "../hessian_operator.ts";
import { DenseHessian } from "./dense_hessian.ts";
import { structureOf } from "./patterns.ts";
import { SparseDerivatives } from "./sparse_derivatives.ts";
import { SparseHessian } from "./sparse_hessian.ts";
import type { StoredHessian } from "./stored_hessian.ts";
import type { Structure } from "./structure.ts";

/** A factor may take a quarter of the memory limit. */
const MAX_FACTOR_ENTRIES = MAX_BYTES / 8 / 4;

/** The matrix [H Jᵀ; J ·]: its entries, and a factorisation with room for them. */
export interface KktMatrix {
  readonly derivatives: SparseDerivatives;
  readonly ldl: SparseLdl;
}

export class Matrices {
  /** The matrix, once some method has asked for it. */
  kkt: KktMatrix | undefined;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly operator: HessianOperator,
    private readonly traits: { readonly isTaped: boolean },
  ) {}

  /** Undefined means that H or J has too many entries to store. */
  structure(): Pausing<Structure | undefined> {
    return structureOf(this.evaluator, this.traits);
  }

  /** Undefined means that the factor would not fit in memory. */
  *analysis(): Pausing<Analysis | undefined> {
    const structure = yield* this.structure();
    const analysis = structure && (yield* structure.analysis());
    return analysis && analysis.entries <= MAX_FACTOR_ENTRIES ? analysis : undefined;
  }

  *kktMatrix(): Pausing<KktMatrix | undefined> {
    const structure = yield* this.structure();
    const analysis = yield* this.analysis();
    if (this.kkt || !structure || !analysis) return this.kkt;
    const { workspace } = this.evaluator;
    const derivatives = new SparseDerivatives(structure, this.operator, workspace);
    this.kkt = { derivatives, ldl: new SparseLdl(workspace, analysis) };
    return this.kkt;
  }

  denseHessian(): StoredHessian {
    const { functions, workspace } = this.evaluator;
    return new DenseHessian(functions.x.size, this.operator, workspace);
  }

  sparseHessian({ derivatives, ldl }: KktMatrix): StoredHessian {
    return new SparseHessian(derivatives, ldl, this.operator, this.evaluator.workspace);
  }
}
