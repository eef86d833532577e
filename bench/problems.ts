/**
 * Solves a folder of test problems, prints a table against the recorded peers, and draws a
 * Dolan–Moré performance profile.
 *
 *   deno task bench:problems FOLDER PICTURE.svg [--black-box]
 *
 * FOLDER holds cutest/*.json and peers.json.
 */
import { blackBox, minimize } from "../mod.ts";
import { Plot, svgOf } from "../src/report/svg.ts";
import { type Graph, passes, plainObjective, problemOf } from "./graph_problem.ts";
import { median } from "./median.ts";

/** The evaluations that a solver takes on a problem, which are Infinity if it fails. */
type Solver = (graph: Graph) => number;

/** What peers.json records of one peer on one problem. */
interface PeerRun {
  solved: boolean;
  evaluations: number;
  evaluationsToSolve?: number;
}

const [folder, picture] = Deno.args.filter((arg) => !arg.startsWith("--"));
const isBlackBox = Deno.args.includes("--black-box");
if (!picture) {
  console.error("Usage: deno task bench:problems FOLDER PICTURE.svg [--black-box]");
  Deno.exit(2);
}

const read = (path: string) => JSON.parse(Deno.readTextFileSync(`${folder}/${path}`));
const graphs = [...Deno.readDirSync(`${folder}/cutest`)].filter(({ name }) =>
  name.endsWith(".json")
)
  .map(({ name }) => read(`cutest/${name}`) as Graph)
  .filter(({ n, kind }) => !isBlackBox || n <= 20 && ["box", "linear"].includes(kind));
const recorded: Record<string, Record<string, PeerRun>> = read("peers.json");

function withDerivatives(graph: Graph): number {
  const { value, violation, evaluations } = minimize(problemOf(graph), { timeLimit: 10 });
  return passes(graph, value, violation) ? evaluations.objective : Infinity;
}

const bySearch = ({ plain }: { plain: boolean }): Solver => (graph) => {
  const f = plainObjective(graph);
  const values: number[] = [];
  const objective = blackBox((x) => {
    const value = f(x);
    values.push(value);
    return value;
  });
  const { value, violation } = minimize({ ...problemOf(graph), objective }, {
    method: "pattern-search",
    plain,
    timeLimit: 10,
  });
  return passes(graph, value, violation)
    ? 1 + values.findIndex((seen) => passes(graph, seen, 0))
    : Infinity;
};

const peer = (name: string): Solver => (graph) => {
  const run = recorded[graph.name]?.[name];
  return run?.solved ? run.evaluationsToSolve ?? run.evaluations : Infinity;
};

const peers = (...names: string[]) => Object.fromEntries(names.map((name) => [name, peer(name)]));
const solvers: Record<string, Solver> = isBlackBox
  ? {
    "Thalweg": bySearch({ plain: false }),
    "Thalweg, plain": bySearch({ plain: true }),
    ...peers("hopspack", "cobyqa", "cobyla"),
  }
  : {
    "Thalweg": withDerivatives,
    ...peers("ipopt", "algencan", "trust-constr", "slsqp", "nlopt-auglag"),
  };
const costs = Object.entries(solvers).map(([name, solve]) => ({ name, costs: graphs.map(solve) }));

const kinds = [...Map.groupBy(graphs, ({ kind }) => kind)].sort();
console.log(
  `| Solver | ${
    kinds.map(([kind, list]) => `${kind} (${list.length})`).join(" | ")
  } | all (${graphs.length}) | median evaluations |`,
);
console.log(`| --- |${" --: |".repeat(kinds.length + 2)}`);
for (const { name, costs: own } of costs) {
  const solved = own.filter(Number.isFinite);
  const counts = kinds.map(([kind]) =>
    own.filter((cost, k) => cost < Infinity && graphs[k].kind === kind).length
  );
  console.log(
    `| ${name} | ${counts.join(" | ")} | ${solved.length} | ${median(solved)} |`,
  );
}

const least = graphs.map((_, k) =>
  Math.max(1, Math.min(...costs.map((solver) => solver.costs[k])))
);
const curves = costs.flatMap(({ name, costs: own }) =>
  Array.from({ length: 81 }, (_, step) => 2 ** (step / 8)).map((factor) => ({
    name,
    factor,
    share: own.filter((cost, k) => cost < Infinity && cost <= factor * least[k]).length /
      graphs.length,
  }))
);
Deno.writeTextFileSync(
  picture,
  svgOf({
    width: 720,
    height: 400,
    marginLeft: 50,
    marginBottom: 40,
    x: {
      type: "log",
      base: 2,
      tickFormat: "d",
      label: "evaluations, as a multiple of the fewest that any solver took",
    },
    y: { domain: [0, 100], percent: true, grid: true, label: "problems solved (%)" },
    color: { domain: Object.keys(solvers) },
    marks: [
      Plot.line(curves, {
        x: "factor",
        y: "share",
        stroke: "name",
        strokeWidth: 2,
        curve: "step-after",
      }),
      Plot.text(costs, {
        x: 200,
        y: (_, k) => 0.45 - 0.065 * k,
        text: "name",
        fill: "name",
        fontWeight: 700,
        fontSize: 14,
        textAnchor: "start",
      }),
    ],
  }),
);
