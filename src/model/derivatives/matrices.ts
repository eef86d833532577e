/** The stored forms of a model's second derivatives. Each is made when it is first asked for. */
import { MAX_BYTES } from "../../limits.ts";
import { type Analysis, SparseLdl } from "../../linalg/ldl/sparse_ldl.ts";
import type { Pausing } from "../../pausing.ts";
import type { Evaluator } from "../evaluator.ts";
import type { HessianOperator } from "../hessian_operator.ts";
import { ConstantColumns } from "./constant_columns.ts";
import { DenseHessian } from "./dense_hessian.ts";
import { fixedBy, hasLinearRows, isQuadratic, mostEntries, structureOf } from "./patterns.ts";
import { SparseDerivatives } from "./sparse_derivatives.ts";
import { SparseHessian } from "./sparse_hessian.ts";
import type { StoredHessian } from "./stored_hessian.ts";
import type { Structure } from "./structure.ts";

/** A factor may take a quarter of the memory limit. */
const MAX_FACTOR_ENTRIES = MAX_BYTES / 8 / 4;

/** A constant H is worth keeping apart with more variables than this, in all and for each row. */
const FEW = 16;

/** Where columns of H are sampled, as shares of the way along, and the share of entries that makes one full. */
const SAMPLE = { columns: [0.1, 0.5, 0.9], full: 0.75 };

/** The matrix [H Jᵀ; J ·]: its entries, and a factorisation with room for them. */
export interface KktMatrix {
  readonly derivatives: SparseDerivatives;
  readonly ldl: SparseLdl;
}

export class Matrices {
  /** The matrix, once some method has asked for it. */
  kkt: KktMatrix | undefined;
  programme: KktMatrix | undefined;
  #isConstant: boolean | undefined;
  #sampledDensity: number | undefined;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly operator: HessianOperator,
    private readonly traits: { readonly isTaped: boolean },
  ) {}

  get isConstant(): boolean {
    this.#isConstant ??= this.traits.isTaped && isQuadratic(this.evaluator);
    return this.#isConstant;
  }

  get hasLinearRows(): boolean {
    return this.traits.isTaped && hasLinearRows(this.evaluator);
  }

  get isDense(): boolean {
    return this.#density() >= SAMPLE.full;
  }

  get hasTooManyEntries(): boolean {
    const { x: { size: n }, constraints: { size: m } } = this.evaluator.functions;
    return this.#density() * n * n > mostEntries(n, m);
  }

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
    this.kkt = this.#matrix(structure, analysis);
    return this.kkt;
  }

  /** The same for a system that is quasi-definite, whose rows need not be eliminated first. */
  *programmeMatrix(): Pausing<KktMatrix | undefined> {
    const structure = yield* this.structure();
    if (this.programme || !structure) return this.programme;
    const analysis = yield* structure.freeAnalysis();
    if (analysis.entries <= MAX_FACTOR_ENTRIES) this.programme = this.#matrix(structure, analysis);
    return this.programme;
  }

  #matrix(structure: Structure, analysis: Analysis): KktMatrix {
    const { workspace, bounds } = this.evaluator;
    const derivatives = new SparseDerivatives(structure, fixedBy(bounds), this.operator, workspace);
    return { derivatives, ldl: new SparseLdl(workspace, analysis) };
  }

  denseHessian(): StoredHessian {
    const { functions, workspace } = this.evaluator;
    const [n, m] = [functions.x.size, functions.constraints.size];
    const keeps = n > FEW && m <= n / FEW && this.isConstant;
    const source = keeps ? new ConstantColumns(n, this.operator, workspace) : undefined;
    return new DenseHessian(n, this.operator, workspace, source);
  }

  sparseHessian({ derivatives, ldl }: KktMatrix): StoredHessian {
    return new SparseHessian(derivatives, ldl, this.operator, this.evaluator.workspace);
  }

  /**
   * The least share of entries in a few columns of H, where the operator stands. That takes a few
   * products, and spares the search for a pattern that is not there.
   */
  #density(): number {
    if (this.#sampledDensity !== undefined) return this.#sampledDensity;
    const { functions: { x: { size: n }, constraints }, workspace } = this.evaluator;
    const [unit, column, none] = [n, n, constraints.size].map((size) => workspace.vector(size));
    this.#sampledDensity = Math.min(...SAMPLE.columns.map((share) => {
      unit.data.fill(0)[Math.floor(share * n)] = 1;
      this.operator.unpenalisedTimes(unit, column, none);
      return column.data.reduce((count, entry) => count + Number(entry !== 0), 0) / n;
    }));
    return this.#sampledDensity;
  }
}
