/** Runs the Deno.bench files one after another, or those named, and prints their times as tables. */
import { COPY, WORKLOADS } from "./workloads.ts";

/** The part of what `deno bench --json` prints that is read here. Times are in ns. */
interface Output {
  cpu: string;
  runtime: string;
  benches: { group: string; name: string; results: { ok: { avg: number } }[] }[];
}

/** The mean time of each benchmark of a group, in µs. */
interface Group {
  group: string;
  times: Record<string, number>;
}

const all = [...Deno.readDirSync(import.meta.dirname!)].flatMap(({ name }) =>
  name.match(/(.*)_bench\.ts$/)?.[1] ?? []
);
const brief = (value: number) => Number(value.toPrecision(3));
const row = (...cells: (string | number)[]) => console.log(`| ${cells.join(" | ")} |`);

function measure(name: string): Group[] {
  const args = [
    "bench",
    "--json",
    `--config=${import.meta.dirname}/deno.json`,
    "--no-check",
    "--allow-read",
    "--allow-env",
    `${import.meta.dirname}/${name}_bench.ts`,
  ];
  const { success, stdout } = new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
    .outputSync();
  if (!success) Deno.exit(1);
  const { cpu, runtime, benches }: Output = JSON.parse(new TextDecoder().decode(stdout));
  console.log(`\n${name}: ${cpu}, ${runtime}\n`);
  return [...Map.groupBy(benches, ({ group }) => group)].map(([group, list]) => ({
    group,
    times: Object.fromEntries(list.map(({ name, results }) => [name, results[0].ok.avg / 1000])),
  }));
}

function printKernels(groups: Group[]): void {
  const others = ["by hand", "jax-js", "eager tfjs"];
  row("Workload", "µs", "M elements/s", "GB/s", ...others.map((name) => `${name} (×)`));
  row("---", ...Array(6).fill("--:"));
  for (const { group, times } of groups) {
    const { elements, x, dataLength = 0 } = [...WORKLOADS, COPY].find(({ name }) =>
      name === group
    )!;
    // The least traffic there can be: x in, the gradient out, and the data once.
    const time = times.Thalweg ?? times.copy;
    const bytes = 8 * (2 * x.length + dataLength);
    const ratios = others.map((name) => name in times ? brief(times[name] / time) : "");
    row(group, brief(time), brief(elements / time), brief(bytes / time / 1000), ...ratios);
  }
}

function printGroups(groups: Group[]): void {
  row("Group", "Case", "ms", "× the fastest", "GFLOP/s");
  row("---", "---", "--:", "--:", "--:");
  for (const { group, times } of groups) {
    const least = Math.min(...Object.values(times));
    for (const [name, time] of Object.entries(times)) {
      const rate = name.endsWith("MFLOP") ? brief(1000 * parseFloat(name) / time) : "";
      row(group, name, brief(time / 1000), brief(time / least), rate);
    }
  }
}

for (const name of Deno.args.length ? Deno.args : all.sort()) {
  (name === "kernels" ? printKernels : printGroups)(measure(name));
}
