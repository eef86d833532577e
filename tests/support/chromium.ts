/** Runs headless Chromium: the one that CHROMIUM names, or else `chromium` on the PATH. */
export async function chromium(...args) {
  const profile = await Deno.makeTempDir();
  const quiet = [
    "disable-gpu",
    "disable-quic",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
  ];
  // Chromium will not start as root with its sandbox.
  const flags = [
    "headless",
    `user-data-dir=${profile}`,
    ...quiet,
    ...Deno.uid() === 0 ? ["no-sandbox"] : [],
  ];
  try {
    const { success, stdout, stderr } = await new Deno.Command(
      Deno.env.get("CHROMIUM") ?? "chromium",
      {
        args: [...flags.map((flag) => `--${flag}`), ...args],
        signal: AbortSignal.timeout(90_000),
      },
    ).output();
    if (!success) throw new Error(`Chromium failed: ${new TextDecoder().decode(stderr)}`);
    return new TextDecoder().decode(stdout);
  } finally {
    await Deno.remove(profile, { recursive: true }).catch(() => {});
  }
}
