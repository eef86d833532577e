/** A tab in headless Chromium: the one that CHROMIUM names, or else `chromium` on the PATH. */
import { delimiter, join } from "node:path";
import { existsSync } from "node:fs";
import { chromium, type Page } from "playwright-core";

export async function openTab(): Promise<{ page: Page } & AsyncDisposable> {
  const onPath = Deno.env.get("PATH")!.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = Deno.env.get("CHROMIUM") ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install chromium, or set CHROMIUM to a browser like it.");
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  const page = await browser.newPage({ viewport: { width: 900, height: 800 } });
  return { page, [Symbol.asyncDispose]: () => browser.close() };
}
