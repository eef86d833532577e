/** The page around a report's sections. All text that a user chose passes through `escape`. */
import type { Result } from "../result.ts";

export const COLOURS = {
  main: "#1f6feb",
  active: "#d9480f",
  conflict: "#b3123a",
  contour: "#17457f",
  text: "#1c2430",
  muted: "#8b95a3",
  faint: "#c9cfd8",
};

/** The most rows of a table. A problem with more is summarised by its named blocks. */
export const MOST_ROWS = 40;

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: white; max-width: 968px; margin: 24px auto; padding: 0 16px }
h1, p { overflow-wrap: anywhere } h1 { margin: 0; font-size: 24px } h2 { margin: 24px 0 4px; font-size: 17px } p { margin: 4px 0 }
.note { color: #5b6675 } .good { color: #1a7f37 } .bad { color: ${COLOURS.active} }
dl, .row { display: flex; flex-wrap: wrap; gap: 8px 28px; margin: 12px 0 } .row { gap: 8px 0 }
dt { color: #5b6675; font-size: 13px } dd { margin: 0; font-weight: 600 }
tr.alert { color: ${COLOURS.conflict}; background: #fdecef; font-weight: 600 }
.table { overflow-x: auto; margin: 10px 0 } .narrow { display: none }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 14px; text-align: right; white-space: nowrap; border-bottom: 1px solid #e3e7ed }
th:first-child, td:first-child { text-align: left; padding-left: 0; white-space: normal }
@media (max-width: 700px) {
  .wide { display: none } .narrow { display: block }
  table { font-size: 13px } th, td { padding: 3px 5px } th, td { white-space: normal }
}`;

export function escape(text: string): string {
  return text.replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

export function figure(value: number, digits = 7): string {
  if (Math.abs(value) === Infinity) return "none";
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e10;
  const [plain, scientific] = [String(rounded), rounded.toExponential()];
  return isPlain || plain.length <= scientific.length ? plain : scientific;
}

export function percent(share: number): string {
  return `${figure(100 * share)}%`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A caption, from those of its sentences that apply. */
export function notes(...sentences: (string | false | undefined)[]): string {
  return sentences.filter(Boolean).join(" ");
}

export function section(heading: string, note: string, ...markup: string[]): string {
  return `<h2>${escape(heading)}</h2>\n<p class="note">${escape(note)}</p>\n${markup.join("\n")}`;
}

/** The keys of the rows are the headings. A column with nothing in it is left out. */
export function table(
  rows: readonly Readonly<Record<string, string>>[],
  isAlert = (_row: number) => false,
): string {
  if (rows.length === 0) return "";
  const headings = Object.keys(rows[0]).filter((heading) => rows.some((row) => row[heading]));
  const lines = rows.map((row, k) =>
    line("td", headings.map((heading) => row[heading]), isAlert(k))
  );
  return `<div class="table"><table>${line("th", headings)}${lines.join("")}</table></div>`;
}

/** A long name may break after its dots. */
function line(tag: string, cells: readonly string[], isAlert = false): string {
  const texts = cells.map((cell) => escape(cell).replace(/\.(?=[a-z])/gi, ".<wbr>"));
  return `<tr${isAlert ? ' class="alert"' : ""}>${
    texts.map((text) => `<${tag}>${text}</${tag}>`).join("")
  }</tr>\n`;
}

/** What a page says first. */
export interface Headline {
  readonly verdict: string;
  readonly message: string;
  readonly facts: Readonly<Record<string, string>>;
}

/** How the solve went. A violation up to `noise` is shown as none. */
export function solveHeadline(result: Result, noise: number): Headline {
  const facts = {
    value: figure(result.value, 10),
    violation: figure(result.violation <= noise ? 0 : result.violation, 2),
    ...result.bound === undefined ? {} : { bound: figure(result.bound, 10) },
    ...result.status === "infeasible" ? {} : {
      [result.bound === undefined ? "optimality" : "gap"]: figure(result.optimality, 2),
    },
    method: result.method,
    iterations: String(result.iterations),
    evaluations: String(result.evaluations.objective),
    seconds: figure(result.seconds, 2),
  };
  return { verdict: result.status, message: result.message, facts };
}

export function factList({ facts }: Headline): string {
  const items = Object.entries(facts)
    .map(([name, text]) => `<div><dt>${escape(name)}</dt><dd>${escape(text)}</dd></div>`);
  return `<dl>${items.join("")}</dl>`;
}

export function page(
  title: string,
  result: Result,
  headline: Headline,
  sections: readonly string[],
): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escape(title)}</title>
<style>${STYLE}</style>
<h1>${escape(title)}: <span class="${result.success ? "good" : "bad"}">${
    escape(headline.verdict)
  }</span></h1>
${[headline.message, ...result.warnings].map((text) => `<p>${escape(text)}</p>`).join("\n")}
${factList(headline)}
${sections.join("\n")}
</html>
`;
}
