/** What a result hands to a later solve. */
import { isRecord, refuse } from "../problem/complaints.ts";
import type { Recording } from "../problem/recording.ts";
import type { Warmth } from "../driver/solver.ts";
import type { Result } from "../result.ts";

/** By the result's vector, so that a shallow copy of a result still finds its penalty. */
const penalties = new WeakMap<object, number>();

export function rememberPenalty({ vector }: Result, penalty: number | undefined): void {
  if (penalty !== undefined) penalties.set(vector, penalty);
}

export function checkWarmStart(
  given: unknown,
  recording: Recording,
): Warmth & { x0: Float64Array } {
  const remedy = "Give an earlier result of this problem, or of one with the same sizes.";
  if (!isRecord(given)) refuse("options.warmStart", given, remedy);
  const { vector, multipliers: earlier } = given as {
    vector?: unknown;
    multipliers?: Record<string, unknown>;
  };
  const fits = (list: unknown, length: number): list is Float64Array =>
    list instanceof Float64Array && list.length === length && list.every(Number.isFinite);
  if (!fits(vector, recording.x.size)) refuse("options.warmStart.vector", vector, remedy);

  const { equalities, inequalities, constraints: { size } } = recording;
  const multipliers = new Float64Array(size);
  const lengths = { equalities, inequalities, linear: size - equalities - inequalities };
  let offset = 0;
  for (const [name, length] of earlier ? Object.entries(lengths) : []) {
    const list = earlier![name];
    if (!fits(list, length)) refuse(`options.warmStart.multipliers.${name}`, list, remedy);
    multipliers.set(list, offset);
    offset += length;
  }
  return { x0: vector.slice(), multipliers, penalty: penalties.get(vector) };
}
