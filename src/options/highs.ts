/** The part of the `highs` package that is used. The user loads the package, so it is not imported. */

/** The loaded `highs` package, version 1.15 or later: `await loadHighs()`. */
export interface Highs {
  /** Makes an empty model. */
  createModel(): object;
}

/** The model that `createModel` makes, as the package's `types.d.ts` has it. */
export interface HighsModel {
  readonly options: { set(values: Record<string, number | boolean | string>): unknown };
  readonly info: { get(name: string): number | bigint };
  addVar(lower: number, upper: number): unknown;
  addRow(
    lower: number,
    upper: number,
    entries: { indices: Int32Array; values: Float64Array },
  ): unknown;
  changeColCost(column: number, cost: number): unknown;
  changeColIntegrality(column: number, type: number): unknown;
  changeObjectiveOffset(offset: number): unknown;
  setSolution(solution: { indices: Int32Array; values: Float64Array }): unknown;
  run(callbacks: Record<number, (event: HighsEvent) => void>): { readonly modelStatus: number };
  getSolution(): { readonly colValue: Float64Array };
  dispose(): void;
}

export interface HighsEvent {
  readonly data: {
    readonly mip_solution?: Float64Array;
    readonly mip_primal_bound?: number;
  };
  interrupt(): void;
}

/** The codes in the package's `constants`. */
export interface HighsConstants {
  readonly variableType: Record<"integer", number>;
  readonly callbackType: Record<"mipImprovingSolution" | "mipInterrupt", number>;
  readonly modelStatus: Record<
    "optimal" | "infeasible" | "timeLimit" | "solutionLimit" | "interrupted",
    number
  >;
}
