/** Total-variation denoising, in which most of the norms end at their kink. */
import { minimize, tf } from "../mod.ts";
import { median } from "./median.ts";

function denoise(side: number): void {
  const noisy = Array.from(
    { length: side },
    (_, i) =>
      Array.from(
        { length: side },
        (_, j) =>
          Number(Math.hypot(i - side / 2, j - 0.4 * side) < side / 4) +
          0.3 * Math.sin((i * side + j) ** 2),
      ),
  );
  const { success, message } = minimize({
    x0: noisy,
    objective(image) {
      const shifted = (i: number, j: number) => image.slice([i, j], [side - 1, side - 1]);
      const slopes = tf.stack([shifted(1, 0), shifted(0, 1)]).sub(shifted(0, 0));
      return image.sub(noisy).square().sum().div(2).add(tf.norm(slopes, 2, 0).sum().mul(0.2));
    },
  });
  if (!success) throw new Error(message);
}

// Deno.bench would run the large case a dozen times, so this is timed by hand.
function seconds(side: number): number {
  const start = performance.now();
  denoise(side);
  return (performance.now() - start) / 1000;
}

const small = median([48, 48, 48].map(seconds));
const large = seconds(200);
console.log(
  `48 × 48: ${small.toFixed(2)} s. 200 × 200: ${large.toFixed(1)} s, ${
    (large / small).toFixed(0)
  } times as long.`,
);
