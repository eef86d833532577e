/**
 * Ctrl-C stops the solve, and a later one ends the process. A worker listens for it, since a
 * listener on the main thread would make a black box that never returns impossible to interrupt.
 */

/**
 * SIGINTs within this many milliseconds of the first are the same Ctrl-C. The terminal sends one
 * to every process of the job, and `deno task` then forwards its own.
 */
const ECHO_MS = 1000;

const STILL_STOPPING = "Still stopping. Ctrl-C again ends the process, and loses the best point.";

/** The worker's program. Once its listener is gone, SIGINT ends the process as usual. */
const LISTENER = `
  function stop() {
    postMessage("stop");
    setTimeout(release, ${ECHO_MS});
  }
  function release() {
    Deno.removeSignalListener("SIGINT", listener);
    console.error(${JSON.stringify(STILL_STOPPING)});
  }
  let count = 0;
  function listener() {
    count++;
    if (count === 1) stop();
  }
  Deno.addSignalListener("SIGINT", listener);
  postMessage("ready");
`;

/** Gives a signal that Ctrl-C aborts, as soon as that is being listened for. */
export function interruption(): Promise<AbortSignal> {
  const controller = new AbortController();
  const url = `data:text/javascript,${encodeURIComponent(LISTENER)}`;
  return new Promise((resolve) => {
    new Worker(url, { type: "module" }).onmessage = ({ data }) => {
      if (data === "ready") resolve(controller.signal);
      else controller.abort();
    };
  });
}
