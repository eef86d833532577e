/// <reference lib="deno.worker" />
import { simulate } from "./simulation.ts";

self.onmessage = ({ data }: MessageEvent<Float64Array>) => self.postMessage(simulate(data));
