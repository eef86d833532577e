/** Draws the chain, and solves it again at every frame while it is dragged. */
import { type Grip, HOOKS, type Point, settle } from "./chain.ts";

const picture = document.querySelector("svg")!;
const readout = document.querySelector("output")!;

let grip: Grip | undefined;
let shape = settle();
let solves = 1;

function add(name: string, className: string): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  element.classList.add(className);
  return picture.appendChild(element);
}

function set(element: SVGElement, attributes: Record<string, number | string>): void {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
}

const spring = add("line", "spring");
const links = [...shape.multipliers!.inequalities].map(() => add("line", "link"));
const joints = shape.x.map(() => add("circle", "joint"));
for (const [x, y] of HOOKS) set(add("circle", "hook"), { cx: x, cy: -y, r: 0.025 });

/** The picture's y runs downward. */
function join(line: SVGElement, [x1, y1]: Point, [x2, y2]: Point): void {
  set(line, { x1, y1: -y1, x2, y2: -y2 });
}

function draw(): void {
  const points = [HOOKS[0], ...shape.x, HOOKS[1]];
  shape.multipliers!.inequalities.forEach((tension, k) => {
    join(links[k], points[k], points[k + 1]);
    set(links[k], {
      stroke: `color-mix(in oklab, #d9480f ${100 * tension / (1 + tension)}%, #7fb2f5)`,
    });
  });
  shape.x.forEach(([x, y], k) => set(joints[k], { cx: x, cy: -y, r: 0.009 }));
  join(spring, grip ? shape.x[grip.joint] : HOOKS[0], grip?.hand ?? HOOKS[0]);
  const milliseconds = (1000 * shape.seconds).toFixed(1);
  readout.value = `Solve ${solves}: ${shape.status} in ${milliseconds} ms.`;
}

function solveAndDraw(): void {
  shape = settle(grip, shape);
  solves++;
  draw();
}

function frame(): void {
  solveAndDraw();
  if (grip) requestAnimationFrame(frame);
}

function handAt({ clientX, clientY }: PointerEvent): Point {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(
    picture.getScreenCTM()!.inverse(),
  );
  return [x, -y];
}

picture.addEventListener("pointerdown", (event) => {
  const hand = handAt(event);
  const distances = shape.x.map(([x, y]) => Math.hypot(x - hand[0], y - hand[1]));
  if (!grip) requestAnimationFrame(frame);
  grip = { joint: distances.indexOf(Math.min(...distances)), hand };
  picture.setPointerCapture(event.pointerId);
});
picture.addEventListener("pointermove", (event) => {
  if (grip) grip = { ...grip, hand: handAt(event) };
});
picture.addEventListener("lostpointercapture", () => {
  grip = undefined;
});
draw();
