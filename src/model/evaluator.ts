/** A recorded problem that can run: a heap, and the programs that are compiled into it on demand. */
import { createProgram, interpretProgram } from "../compile/program.ts";
import type { Program, Signatures } from "../compile/signature.ts";
import { Heap, type Vector } from "../linalg/heap.ts";
import { sameItems } from "../tape/layout.ts";
import { Stage } from "../tape/node.ts";
import type { CheckedProblem } from "../problem/check.ts";
import { checkSameRows, type Recording, recordProblem } from "../problem/recording.ts";

/** Adds a function's nodes to a recording's tape, and says what its stages read and write. */
export type Builder = (recording: Recording) => Signatures;

export class Machine {
  readonly heap: Heap = Heap.acquire();
  readonly #parameters: Vector;
  readonly #programs = new Map<Builder, Program>();

  /** `isBrief` says that it serves one solve, so that compiling may not pay. */
  constructor(
    readonly problem: CheckedProblem,
    public recording: Recording,
    private readonly isBrief = false,
  ) {
    this.#parameters = this.heap.vector(problem.parameters.length);
    this.#parameters.data.set(problem.parameters);
  }

  /** Whether the functions read values that depend on x, so that no one tape holds everywhere. */
  get rerecords(): boolean {
    return this.recording.latestRead >= Stage.point;
  }

  get parameters(): Float64Array {
    return this.#parameters.data;
  }

  setParameters(values: Float64Array, x: Float64Array): void {
    if (sameItems(values, this.#parameters.data)) return;
    this.#parameters.data.set(values);
    if (this.recording.latestRead === Stage.parameter) {
      this.recording = this.recordAt(x);
      this.#programs.clear();
    }
    for (const program of this.#programs.values()) program.run(Stage.parameter, [this.#parameters]);
  }

  recordAt(x: Float64Array): Recording {
    return checkSameRows(
      this.recording,
      recordProblem(this.problem, x.slice(), this.parameters.slice()),
    );
  }

  /** What `build` makes of the recording. It runs once, however many machines share the tape. */
  signatures(build: Builder): Signatures {
    const { built } = this.recording;
    if (!built.has(build)) built.set(build, build(this.recording));
    return built.get(build)!;
  }

  /** The program for `build` that is valid at x, with its parameter stage done. */
  program(build: Builder, x: Vector): Program {
    let program = this.#programs.get(build);
    if (program) return program;
    // A tape that serves one point is not worth compiling.
    if (this.rerecords) program = interpretProgram(build(this.recordAt(x.data)));
    else {this.#programs.set(
        build,
        program = createProgram(this.heap, this.signatures(build), this.isBrief),
      );}
    program.run(Stage.parameter, [this.#parameters]);
    return program;
  }
}
