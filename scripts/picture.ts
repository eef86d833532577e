/** Draws docs/report.png, the top of the report of the valley example. */
import { pathToFileURL } from "node:url";
import problem from "../examples/valley.ts";
import { minimize } from "../mod.ts";
import { writeReport } from "../src/report/mod.ts";
import { chromium } from "../tests/support/chromium.ts";
import { folderWith, ROOT } from "../tests/support/processes.ts";

using folder = folderWith();
const page = pathToFileURL(`${folder.path}/report.html`);
await writeReport(page, problem, minimize(problem, { history: true }), { title: "valley" });
await chromium(
  "--hide-scrollbars",
  "--window-size=1060,970",
  `--screenshot=${ROOT}/docs/report.png`,
  page.href,
);
