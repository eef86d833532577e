/** The table of iterations: plain lines in a pipe, and a live last line on a terminal. */
import { deservesRow, tableHeader, tableRow } from "../driver/table.ts";
import type { Iteration } from "../result.ts";

const REDRAW_MS = 50;
const CLEAR_LINE = "\r\x1b[2K";

export class ProgressTable {
  readonly #isLive = Deno.stdout.isTerminal();
  #drawn = 0;
  /** The latest iteration, if it has no line of its own yet. */
  #pending: Iteration | undefined;

  add(iteration: Iteration): void {
    if (iteration.iteration === 1) console.log(tableHeader(iteration));
    this.#pending = iteration;
    if (deservesRow(iteration.iteration)) {
      this.flush();
    } else if (this.#isLive && performance.now() - this.#drawn > REDRAW_MS) {
      this.#write(CLEAR_LINE + tableRow(iteration));
      this.#drawn = performance.now();
    }
  }

  flush(): void {
    if (this.#isLive) this.#write(CLEAR_LINE);
    if (this.#pending) console.log(tableRow(this.#pending));
    this.#pending = undefined;
  }

  #write(text: string): void {
    Deno.stdout.writeSync(new TextEncoder().encode(text));
  }
}
