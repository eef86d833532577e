/** Notices that an iteration has stopped getting anywhere. */

export class Stagnation {
  /** How many iterations in a row have brought no progress. */
  idle = 0;
  #error = Infinity;
  #value = Infinity;

  /** Within `patience` iterations, the error must fall to `share` of what it was. */
  constructor(private readonly patience: number, private readonly share = 0.9) {}

  get isStagnant(): boolean {
    return this.idle >= this.patience;
  }

  restart(): void {
    this.idle = 0;
    this.#error = this.#value = Infinity;
  }

  /**
   * Notes one iteration, and tells whether the method is now stagnant. A descent method may cross a
   * ridge of the error, so a fall of its `value` by more than `noise` counts as progress too.
   */
  observe(error: number, value = Infinity, noise = 0): boolean {
    const hasDescended = value + noise < this.#value;
    if (hasDescended) this.#value = value;
    if (hasDescended || error < this.share * this.#error) {
      this.#error = error;
      this.idle = 0;
    } else this.idle++;
    return this.isStagnant;
  }
}
