/** Drags the chain in Chromium, with the mouse. SCREENSHOT names a file for a picture of it. */
import assert from "node:assert/strict";
import { LINK } from "./chain.ts";
import { openTab } from "./chromium.ts";
import { serve } from "./serve.ts";

Deno.test("the chain follows the mouse, keeps its links, and falls back", async () => {
  await using server = await serve(0);
  await using tab = await openTab();
  const { page } = tab;
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(`http://127.0.0.1:${server.addr.port}/`);
  const frames = () =>
    page.evaluate(() =>
      new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))
    );
  async function whereIs(joint) {
    const { x, y, width, height } = await joint.boundingBox();
    return [x + width / 2, y + height / 2];
  }
  const joint = page.locator(".joint").nth(15);
  const rest = await whereIs(joint);
  const hand = [rest[0] + 50, rest[1] - 330];

  await page.mouse.move(...rest);
  await page.mouse.down();
  await page.mouse.move(...hand, { steps: 30 });
  await frames();
  const held = await whereIs(joint);
  assert(Math.hypot(held[0] - hand[0], held[1] - hand[1]) < 15, `${held} is not at ${hand}`);
  const [, solves] = (await page.textContent("output")).match(/^Solve (\d+): converged/);
  assert(Number(solves) > 10);
  const lengths = await page.$$eval(".link", (links) => links.map((link) => link.getTotalLength()));
  assert(Math.max(...lengths) < LINK + 1e-5);
  if (Deno.env.has("SCREENSHOT")) await page.screenshot({ path: Deno.env.get("SCREENSHOT") });

  await page.mouse.up();
  await frames();
  const fallen = await whereIs(joint);
  assert(Math.hypot(fallen[0] - rest[0], fallen[1] - rest[1]) < 0.1);
  assert.deepEqual(errors, []);
});
