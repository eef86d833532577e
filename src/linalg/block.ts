/** A rectangle of a dense matrix that lies in a vector. */
import type { Vector } from "./heap.ts";

export type Triangle = "lower" | "upper";

/** Entry (i, j) is at `offset + i · down + j · across`. One of those two strides is 1. */
export class Block {
  constructor(
    readonly vector: Vector,
    readonly rows: number,
    readonly columns: number,
    readonly offset = 0,
    readonly down = columns,
    readonly across = 1,
    /** The only part that matters to a product. In an operand, the rest must hold zeros. */
    readonly triangle?: Triangle,
  ) {}

  indexOf(i: number, j: number): number {
    return this.offset + i * this.down + j * this.across;
  }

  /** The block of this size whose first entry is (i, j). */
  part(i: number, j: number, rows: number, columns: number): Block {
    return new Block(this.vector, rows, columns, this.indexOf(i, j), this.down, this.across);
  }

  /** The four blocks that a cut before row and column k makes, by rows. */
  quarters(k: number): [Block, Block, Block, Block] {
    const [below, beyond] = [this.rows - k, this.columns - k];
    return [
      this.part(0, 0, k, k),
      this.part(0, k, k, beyond),
      this.part(k, 0, below, k),
      this.part(k, k, below, beyond),
    ];
  }

  only(triangle: Triangle): Block {
    const { vector, rows, columns, offset, down, across } = this;
    return new Block(vector, rows, columns, offset, down, across, triangle);
  }

  get transposed(): Block {
    const { vector, rows, columns, offset, down, across, triangle } = this;
    const other = triangle && (triangle === "lower" ? "upper" : "lower");
    return new Block(vector, columns, rows, offset, across, down, other);
  }
}
