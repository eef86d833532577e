/** Computes blocks of a constant Hessian from its terms. It reads only their columns of the data. */
import type { Signatures } from "../../compile/signature.ts";
import { Block } from "../../linalg/block.ts";
import type { Vector } from "../../linalg/heap.ts";
import { Multiplier } from "../../linalg/multiplier.ts";
import type { Functions } from "../../model/formulation.ts";
import { curvatureSignatures } from "../../model/lagrangian.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { Node } from "../../tape/node.ts";
import { type Term, termsOf } from "./hessian_terms.ts";

/** The rows of data that are gathered for one matrix product. */
const DEPTH = 128;

/** A program that gives the values of the terms' nodes, by id, except for those that are data. */
function termSignatures(functions: Functions) {
  const product = functions.built.get(curvatureSignatures);
  const terms = termsOf(functions, product as ReturnType<typeof curvatureSignatures>) ?? [];
  const nodes = terms.flatMap((
    { weights, matrices },
  ) => [...weights, ...matrices.map((m) => m.node)]);
  const computed = nodes.filter(({ kind }) => kind !== "data");
  return {
    terms,
    parameter: { inputs: { parameters: functions.parameters }, outputs: {} },
    point: { inputs: {}, outputs: Object.fromEntries(computed.map((node) => [node.id, node])) },
  } satisfies Signatures & { terms: readonly Term[] };
}

export class HessianEntries {
  /** The multiplications for one entry. */
  readonly work: number;
  #values: Record<number, Vector> | undefined;
  #room: { multiplier: Multiplier; left: Vector; right: Vector } | undefined;

  /** Undefined unless the model is a quadratic with no rows, whose tape has a matrix among its terms. */
  static of(model: SmoothModel): HessianEntries | undefined {
    if (model.m > 0 || !model.matrices.isConstant) return undefined;
    const { terms } = model.evaluator.signatures(termSignatures);
    return terms.some(({ matrices }) => matrices.length > 0)
      ? new HessianEntries(model, terms)
      : undefined;
  }

  private constructor(
    private readonly model: SmoothModel,
    private readonly terms: readonly Term[],
  ) {
    this.work = terms.reduce((sum, { weights }) => sum + (weights[2] ? weights[1].size : 1), 0);
  }

  /** Fills the lower triangle of H for some variables, from row `first` on. `H` is square, by rows. */
  *fill(H: Block, variables: readonly number[], first: number): Pausing {
    this.#values ??= this.#computeValues();
    for (let i = first; i < variables.length; i++) {
      H.vector.data.fill(0, H.indexOf(i, 0), H.indexOf(i, variables.length));
    }
    for (const term of this.terms) {
      if (term.matrices.length === 2) yield* this.#addProduct(H, variables, first, term);
      else this.#addEntries(H, variables, first, term);
    }
  }

  #computeValues(): Record<number, Vector> {
    const { model, model: { evaluator } } = this;
    const { outputs } = evaluator.signatures(termSignatures).point;
    const values = Object.fromEntries(
      Object.values(outputs).map(({ id, size }) => [id, model.vector(size)]),
    );
    evaluator.program(termSignatures, model.vector()).point(values);
    return values;
  }

  #read(node: Node): Float64Array {
    return node.kind === "data" ? node.attr : this.#values![node.id].data;
  }

  #addEntries(H: Block, variables: readonly number[], first: number, term: Term): void {
    const h = H.vector.data;
    const [inner, outer] = term.weights.map((node) => this.#read(node));
    if (!outer) {
      for (let i = first; i < variables.length; i++) h[H.indexOf(i, i)] += inner[variables[i]];
      return;
    }
    const [{ node, layout: { strides: [down, across], offset } }] = term.matrices;
    const M = this.#read(node);
    for (let i = first; i < variables.length; i++) {
      const from = offset + variables[i] * down;
      const to = H.indexOf(i, 0);
      const weight = outer[variables[i]];
      for (let j = 0; j <= i; j++) {
        h[to + j] += weight * M[from + variables[j] * across] * inner[variables[j]];
      }
    }
  }

  /** H += LᵀR, where L has columns of (W₂M₁W₁)ᵀ and R those of M₀W₀, some rows at a time. */
  *#addProduct(H: Block, variables: readonly number[], first: number, term: Term): Pausing {
    const { model } = this;
    const { multiplier, left, right } = this.#room ??= {
      multiplier: new Multiplier(model.evaluator.workspace, DEPTH),
      left: model.vector(DEPTH * H.columns),
      right: model.vector(DEPTH * H.columns),
    };
    const { weights: [inner, middle, outer], matrices: [M0, M1] } = term;
    const added = variables.slice(first);
    const count = added.length;
    for (let k = 0; k < middle.size; k += DEPTH) {
      const depth = Math.min(DEPTH, middle.size - k);
      const [L, R] = [new Block(left, depth, count), new Block(right, depth, variables.length)];
      const [across, down] = M1.layout.strides;
      const [rowOfM0, columnOfM0] = M0.layout.strides;
      for (let row = 0; row < depth; row++) {
        const weight = this.#read(middle)[k + row];
        const [ofL, ofR] = [
          M1.layout.offset + (k + row) * down,
          M0.layout.offset + (k + row) * rowOfM0,
        ];
        gatherRow(L, row, added, this.#read(M1.node), ofL, across, this.#read(outer), weight);
        gatherRow(R, row, variables, this.#read(M0.node), ofR, columnOfM0, this.#read(inner), 1);
      }
      multiplier.add(H.part(first, 0, count, first), 1, L.transposed, R.part(0, 0, depth, first));
      const corner = H.part(first, first, count, count).only("lower");
      multiplier.add(corner, 1, L.transposed, R.part(0, first, depth, count));
      model.budget.check();
      if (isRestDue()) yield;
    }
  }
}

/** A row of `out` gets scale · weights[j] · M[start + j · stride] for each j of `columns`. */
function gatherRow(
  out: Block,
  row: number,
  columns: readonly number[],
  M: Float64Array,
  start: number,
  stride: number,
  weights: Float64Array,
  scale: number,
): void {
  const values = out.vector.data;
  const to = out.indexOf(row, 0);
  for (let k = 0; k < columns.length; k++) {
    values[to + k] = scale * weights[columns[k]] * M[start + columns[k] * stride];
  }
}
