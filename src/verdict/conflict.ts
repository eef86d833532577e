/**
 * The rows and bounds that are to blame for `infeasible`. A limit that is reached while they are
 * thinned leaves a larger conflict, and the status stands.
 */
import { type Linearisation, rowTerms } from "../model/black_box/row_terms.ts";
import type { SampledModel } from "../model/black_box/sampled_model.ts";
import { Interrupt } from "../model/budget.ts";
import { excess, gapOf, type Limits } from "../model/ranges.ts";
import type { Pausing } from "../pausing.ts";
import { DeletionFilter, MOST_WORK } from "./deletion_filter.ts";
import { vertexOf } from "./farkas.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { Certificate } from "./infeasibility.ts";
import type { Blame, Member } from "./outcome.ts";

/** What a computation returns, unless a limit ends it. */
export function* unlessInterrupted<T>(computation: Pausing<T>): Pausing<T | undefined> {
  try {
    return yield* computation;
  } catch (error) {
    if (!(error instanceof Interrupt)) throw error;
  }
}

function membersWhere(
  m: number,
  n: number,
  isMember: (kind: Member["kind"], index: number) => boolean,
): Member[] {
  return (["row", "lower", "upper"] as const).flatMap((kind) =>
    [...new Array(kind === "row" ? m : n).keys()].filter((index) => isMember(kind, index))
      .map((index) => ({ kind, index }))
  );
}

/** The rows and bounds that have a multiplier. */
export function membersOf({ rows, bounds }: Certificate): Member[] {
  return membersWhere(
    rows.length,
    bounds.length,
    (kind, k) => kind === "row" ? rows[k] !== 0 : kind === "lower" ? bounds[k] < 0 : bounds[k] > 0,
  );
}

/** Every row and every finite bound. */
export function allMembers({ n, limits, bounds }: SampledModel): Member[] {
  const isMember = (kind: Member["kind"], k: number) =>
    kind === "row" || Number.isFinite(bounds[kind][k]);
  return membersWhere(limits.lower.length, n, isMember);
}

/** The conflict that a certificate at x shows. Without one, it is sought among all rows and bounds. */
export function* conflictOf(
  model: SampledModel,
  x: Float64Array,
  certificate: Certificate | undefined,
  tolerances: Float64Array,
): Pausing<Blame> {
  if (certificate?.isProof) {
    const vertex = yield* unlessInterrupted(thinned(model, x, certificate, tolerances));
    return { isProof: true, members: membersOf(vertex ?? certificate) };
  }
  const members = certificate ? membersOf(certificate) : allMembers(model);
  const { problem: { x0, set }, rerecords } = model.evaluator;
  // The filter knows no set. It also leaves the bounds, where the user's code must not be called.
  if (set || rerecords && members.some(({ kind }) => kind !== "row")) {
    return { isProof: false, members };
  }
  const filter = new DeletionFilter(model, members, x, x0);
  yield* unlessInterrupted(filter.run());
  return { isProof: false, members: filter.members };
}

function* thinned(
  model: SampledModel,
  x: Float64Array,
  proof: Certificate,
  tolerances: Float64Array,
): Pausing<Certificate> {
  if (proof.rows.filter((y) => y !== 0).length ** 3 > MOST_WORK) return proof;
  const { limits, bounds, budget } = model;
  const gradientOf = (j: number) => model.gradientOf(x, j);
  const rows = { x, values: model.rowsAt(x), limits, bounds, tolerances, gradientOf };
  return yield* vertexOf(proof, rows, () => budget.check());
}

/**
 * For rows that are too dear to test: those that are violated or at a limit where the violation is
 * least, and the bounds that x is on.
 */
export function pressingAt(point: Linearisation, bounds: Limits): Blame {
  const { x, rows, limits } = point;
  const terms = rowTerms(point);
  const isMember = (kind: Member["kind"], k: number) =>
    kind !== "row" ? x[k] === bounds[kind][k] : excess(limits, k, rows[k]) !== 0 ||
      gapOf(limits, k, rows[k]) <= Math.sqrt(CANCELLED.curved) * terms[k];
  return { isProof: false, members: membersWhere(rows.length, x.length, isMember) };
}
