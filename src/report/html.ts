/** The page around a report's sections. All text that a user chose passes through `escape`. */
import type { Result } from "../result.ts";

export const COLOURS = { main: "#1f6feb", active: "#d9480f", muted: "#8b95a3" };

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: white; max-width: 1000px; margin: 24px auto; padding: 0 16px }
h1 { margin: 0; font-size: 24px } h2 { margin: 24px 0 4px; font-size: 17px } p { margin: 4px 0 }
.note { color: #5b6675 } .good { color: #1a7f37 } .bad { color: ${COLOURS.active} }
dl, .row { display: flex; flex-wrap: wrap; gap: 8px 28px; margin: 12px 0 } .row { gap: 8px }
dt { color: #5b6675; font-size: 13px } dd { margin: 0; font-weight: 600 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 14px; text-align: right; border-bottom: 1px solid #e3e7ed }
th:first-child, td:first-child { text-align: left; padding-left: 0; overflow-wrap: anywhere }`;

export function escape(text: string): string {
  return text.replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

export function figure(value: number, digits = 7): string {
  if (Math.abs(value) === Infinity) return "none";
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

export function section(heading: string, note: string, ...markup: string[]): string {
  return `<h2>${escape(heading)}</h2>\n<p class="note">${escape(note)}</p>\n${markup.join("\n")}`;
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (tag: string, cells: readonly string[]) =>
    `<tr>${cells.map((cell) => `<${tag}>${escape(cell)}</${tag}>`).join("")}</tr>`;
  return `<table>\n${
    [line("th", headings), ...rows.map((row) => line("td", row))].join("\n")
  }\n</table>`;
}

export function page(title: string, result: Result, sections: readonly string[]): string {
  const facts = Object.entries({
    value: figure(result.value, 10),
    violation: figure(result.violation, 2),
    optimality: figure(result.optimality, 2),
    method: result.method,
    iterations: String(result.iterations),
    evaluations: String(result.evaluations.objective),
    seconds: figure(result.seconds, 2),
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escape(title)}</title>
<style>${STYLE}</style>
<h1>${escape(title)}: <span class="${result.success ? "good" : "bad"}">${
    escape(result.status)
  }</span></h1>
${[result.message, ...result.warnings].map((text) => `<p>${escape(text)}</p>`).join("\n")}
<dl>${
    facts.map(([name, text]) => `<div><dt>${name}</dt><dd>${escape(text)}</dd></div>`).join("")
  }</dl>
${sections.join("\n")}
</html>
`;
}
