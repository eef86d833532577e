/** Serves the page on this machine: `deno task page [PORT]`. */
import { fileURLToPath } from "node:url";

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** A module of this folder and all that it imports, as one script for a browser. */
export async function bundled(name: string): Promise<string> {
  const args = [
    "bundle",
    "--quiet",
    "--platform=browser",
    "--minify",
    "--config",
    beside("deno.json"),
    beside(name),
  ];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
    .output();
  if (!success) throw new Error(`${name} could not be bundled.`);
  return new TextDecoder().decode(stdout);
}

/** Port 0 takes any that is free. */
export async function serve(port: number): Promise<Deno.HttpServer<Deno.NetAddr>> {
  const files = new Map([
    ["/", { type: "text/html", text: await Deno.readTextFile(beside("index.html")) }],
    ["/page.js", { type: "text/javascript", text: await bundled("page.ts") }],
  ]);
  return Deno.serve({ hostname: "127.0.0.1", port }, ({ url }) => {
    const file = files.get(new URL(url).pathname);
    if (!file) return new Response("Not found", { status: 404 });
    return new Response(file.text, { headers: { "content-type": `${file.type}; charset=utf-8` } });
  });
}

if (import.meta.main) await serve(Number(Deno.args[0] ?? 8000));
