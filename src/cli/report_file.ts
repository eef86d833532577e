/** The file that `--report` asks for. */
import { dirname } from "node:path";
import type { Iteration, Result } from "../result.ts";
import type { Problem } from "../problem/types.ts";
import { UsageError } from "./flags.ts";
import { statOf } from "./load.ts";

/** Past this many iterations, every other one is dropped. */
const KEPT = 2000;

export class ReportFile {
  #history: Iteration[] = [];
  #every = 1;

  /** A path that cannot be written is refused now, and not after a long solve. */
  constructor(private readonly path: string) {
    const isFolder = (at: string) => statOf(at)?.isDirectory;
    if (!isFolder(dirname(path))) {
      throw new UsageError(`--report: there is no folder ${dirname(path)}.`);
    }
    if (isFolder(path) || !/\.html?$/i.test(path)) {
      throw new UsageError(`--report is ${path}. Give a file that ends in .html.`);
    }
  }

  add({ iteration, vector, value, violation, optimality, bound }: Iteration): void {
    if (iteration % this.#every) return;
    // Only a path in the plane is drawn, so longer points are not kept.
    const kept = vector.length === 2 ? vector : new Float64Array(0);
    this.#history.push({ iteration, x: kept, vector: kept, value, violation, optimality, bound });
    if (this.#history.length < KEPT) return;
    this.#every *= 2;
    this.#history = this.#history.filter((earlier) => earlier.iteration % this.#every === 0);
  }

  async write(problem: Problem, result: Result, title: string): Promise<void> {
    const { writeReport } = await import("../report/mod.ts");
    await writeReport(this.path, problem, { ...result, history: this.#history }, { title });
    console.error(`Wrote ${this.path}`);
  }
}
