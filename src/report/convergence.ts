/** Value, optimality and violation over the iterations. */
import type { Result } from "../result.ts";
import { COLOURS, section } from "./html.ts";
import { Plot, svgOf, thinned } from "./svg.ts";

/** Where a logarithmic axis shows zero. */
const FLOOR = 1e-17;

export function convergenceSection({ history }: Result): string {
  if (!history?.length) {
    return section(
      "Convergence",
      history ? "There were no iterations." : "Solve with history: true to see it.",
    );
  }
  const shown = thinned(history);
  const plots = (["value", "optimality", "violation"] as const).map((name) => {
    const points = shown.map((iteration) => ({
      x: iteration.iteration,
      y: name === "value" ? iteration[name] : Math.max(FLOOR, iteration[name]),
    }));
    const isZero = name !== "value" && points.every(({ y }) => y === FLOOR);
    return svgOf({
      width: 325,
      height: 220,
      marginLeft: 66,
      marginTop: 28,
      marginBottom: 36,
      x: { label: "iteration", tickFormat: "d", ticks: Math.min(5, Math.max(1, shown.length - 1)) },
      y: name === "value"
        ? { label: name, grid: true, ticks: 5, nice: true, tickFormat: ".4~g" }
        : {
          label: isZero ? `${name}: always 0` : name,
          type: "log",
          grid: true,
          ticks: isZero ? 0 : 4,
          tickFormat: ".1~e",
        },
      marks: [
        Plot.line(points, { x: "x", y: "y", stroke: COLOURS.main }),
        Plot.dot(points.length <= 50 ? points : [], { x: "x", y: "y", fill: COLOURS.main }),
      ],
    });
  });
  return section(
    "Convergence",
    `On the logarithmic axes, zero is drawn at ${FLOOR}.`,
    `<div class="row">${plots.join("")}</div>`,
  );
}
