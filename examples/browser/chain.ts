/** A chain between two hooks, which a hand may pull. Its shape is the one of least energy. */
import { compile, type Result, tf } from "@thalweg/optimize";

export type Point = [x: number, y: number];

export const LINKS = 40;
/** In metres, as is everything here. */
export const LINK = 0.06;
export const HOOKS: [Point, Point] = [[-0.8, 0], [0.8, 0]];

/** The hand pulls through a spring, so that no place is out of its reach. This is per chain weight. */
const STIFFNESS = 20;

/** A hand, and the joint that it holds. */
export interface Grip {
  readonly joint: number;
  readonly hand: Point;
}

const JOINTS = Array.from({ length: LINKS - 1 }, (_, k) => k);

// All that changes from frame to frame is a parameter, so the model is recorded and compiled once.
const { solve } = compile({
  x0: JOINTS.map((k): Point => [HOOKS[0][0] + (k + 1) * 1.6 / LINKS, -0.1]),
  parameters: { held: JOINTS.map(() => 0), hand: [0, 0] },
  objective(joints, { held, hand }) {
    const height = joints.unstack(1)[1].mean();
    const stretch = joints.sub(hand).square().sum(1).dot(held);
    return height.add(stretch.mul(STIFFNESS / 2));
  },
  inequalities(joints) {
    const links = tf.concat([joints, [HOOKS[1]]]).sub(tf.concat([[HOOKS[0]], joints]));
    // Divided so, a row is the link's excess length, and its multiplier is the tension.
    return links.square().sum(1).sub(LINK ** 2).div(2 * LINK);
  },
});

/** The chain at rest, from a warm start at its last shape if there is one. */
export function settle(grip?: Grip, warmStart?: Result<Point[]>): Result<Point[]> {
  const held = JOINTS.map((k) => Number(k === grip?.joint));
  return solve({ parameters: { held, hand: grip?.hand ?? [0, 0] }, warmStart });
}
