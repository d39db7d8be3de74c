// --gui: serves the page until Ctrl-C, or quit in its console.
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { requireInteger } from "../../circuit/io/input-error.js";
import type { SimFlags } from "./flags.js";
import { PageBackend } from "./page-backend.js";
import { startPageServer } from "./page-server.js";
import { openSession, simulatorOfFiles, warningsOf } from "./start.js";

const HIGHEST_PORT = 65_535;

export async function servePage(files: readonly string[], flags: SimFlags): Promise<void> {
  const port = requireInteger("--port", flags.port ?? 0, 0, HIGHEST_PORT);
  const warn = warningsOf(flags);
  const ending = new AbortController();
  const end = (): void => ending.abort();
  const backend = new PageBackend(flags, warn, end);
  const opened =
    files.length === 0
      ? undefined
      : await openSession(await simulatorOfFiles(files, flags), flags, backend.warn);
  const server = await startPageServer(backend, port);
  process.once("SIGINT", end).once("SIGTERM", end);
  console.log(server.url);
  if (!flags.quiet) console.error("Open that address in a browser. Ctrl-C ends the simulator.");
  const ended = once(ending.signal, "abort").then(() => backend.quit());
  try {
    if (opened) {
      backend.adopt(opened.session);
      for (const { text } of (await backend.command(opened.opening)).lines) warn(text);
    }
    await ended;
    // Lets the answer to quit go out.
    await setImmediate();
  } finally {
    server.close();
  }
}
