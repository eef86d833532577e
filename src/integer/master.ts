/** A linear problem with whole numbers, solved by HiGHS. */
import { largestMagnitude } from "../linalg/loops.ts";
import type { Limits } from "../model/ranges.ts";
import type { Highs, HighsConstants, HighsModel } from "../options/highs.ts";
import { powerOfTwo } from "../scaling/equilibration.ts";
import type { LinearRow } from "./outline.ts";

export interface HighsSettings {
  readonly highs: Highs | undefined;
  /** How long the next call may take. */
  secondsForHighs(): number;
}

export interface Master {
  readonly bounds: Limits;
  readonly whole: Int32Array;
  readonly cost: LinearRow;
  readonly rows: readonly LinearRow[];
}

export interface MasterOptions {
  readonly seconds: number;
  readonly nodes: number;
  readonly gap: number;
  /** Whole numbers to start from. */
  readonly start: Float64Array | undefined;
  /** The search ends early once it has a point below this. */
  readonly enough: number;
}

export interface MasterSolution {
  /** What the cost cannot go below. It is −Infinity if HiGHS has failed. */
  readonly bound: number;
  /** Each point that was the best in its turn. */
  readonly points: readonly Float64Array[];
  /** Whether it has run out of time or of nodes. */
  readonly isCutShort: boolean;
}

/** The model lives only for this call, since garbage collection would not free it. */
export function solveMaster(highs: Highs, master: Master, options: MasterOptions): MasterSolution {
  const { variableType, callbackType, modelStatus: codes } =
    (highs as Highs & { constants: HighsConstants }).constants;
  const { bounds: { lower, upper }, whole, cost, rows } = master;
  const { seconds, nodes, gap, start, enough } = options;
  const scale = scaleOf(largestMagnitude(cost.values));
  const model = highs.createModel() as HighsModel;
  try {
    model.options.set({
      output_flag: false,
      time_limit: Math.min(seconds, Number.MAX_SAFE_INTEGER),
      mip_max_nodes: Math.min(nodes, 2 ** 31 - 1),
      mip_rel_gap: gap,
      mip_abs_gap: gap * scale,
      small_matrix_value: 1e-12,
    });
    lower.forEach((low, i) => model.addVar(low, upper[i]));
    for (const i of whole) model.changeColIntegrality(i, variableType.integer);
    cost.columns.forEach((i, k) => model.changeColCost(i, scale * cost.values[k]));
    model.changeObjectiveOffset(scale * cost.offset);
    for (const row of rows) addRow(model, row);
    if (start) {
      model.setSolution({
        indices: whole,
        values: Float64Array.from(whole, (i) => start[i]),
      });
    }

    const points: Float64Array[] = [];
    const { modelStatus } = model.run({
      [callbackType.mipImprovingSolution]({ data }) {
        points.push(data.mip_solution!);
      },
      [callbackType.mipInterrupt](event) {
        if (event.data.mip_primal_bound! < scale * enough) event.interrupt();
      },
    });
    // A problem that presolving finishes may report no point on the way.
    if (modelStatus === codes.optimal) points.push(model.getSolution().colValue);
    const isCutShort = modelStatus === codes.timeLimit || modelStatus === codes.solutionLimit;
    const hasBound = isCutShort || modelStatus === codes.optimal ||
      modelStatus === codes.interrupted;
    const otherwise = modelStatus === codes.infeasible ? Infinity : -Infinity;
    const bound = hasBound ? Number(model.info.get("mip_dual_bound")) / scale : otherwise;
    return { bound, points, isCutShort };
  } finally {
    model.dispose();
  }
}

/** HiGHS's tolerances are absolute, so numbers of a small or huge size are scaled, by a power of two. */
export function scaleOf(size: number): number {
  return size > 0 ? powerOfTwo(Math.max(1, Math.min(size, 1e6)) / size) : 1;
}

function addRow(model: HighsModel, { columns, values, offset, lower, upper }: LinearRow): void {
  const scale = scaleOf(largestMagnitude(values));
  model.addRow(scale * (lower - offset), scale * (upper - offset), {
    indices: columns,
    values: values.map((a) => scale * a),
  });
}
