// --itext: commands from a terminal, or from a script on standard input.
import { oneLine } from "../../circuit/io/text.js";
import { execute, type Print } from "../../rtl/simulation/commands.js";
import type { Session } from "../../rtl/simulation/session.js";
import { LineSplitter } from "../../rtl/simulation/words.js";
import { Interruption } from "../terminal/interruption.js";
import type { SimFlags } from "./flags.js";
import { withOutput, type Output } from "./output.js";
import { pipedLines, STANDARD_INPUT } from "./piped-lines.js";
import { openSession, simulatorOfFiles, warningsOf } from "./start.js";
import { converse } from "./terminal.js";

const DOUBLE_PRESS_MS = 500;

export async function runPrompt(files: readonly string[], flags: SimFlags): Promise<void> {
  const { session, opening } = await openSession(
    await simulatorOfFiles(files, flags),
    flags,
    warningsOf(flags),
  );
  const takeCommands = (output: Output): Promise<void> => {
    const print: Print = (line) => output.write(`${oneLine(line)}\n`);
    return process.stdin.isTTY
      ? converse(session, opening, print, flags)
      : runScript(session, opening, print, output, flags);
  };
  await withOutput(flags.output, takeCommands, { keepsPart: true });
}

/** The first error ends it. Ctrl-C ends a run; between runs, or pressed twice, the script. */
async function runScript(
  session: Session,
  opening: string[],
  print: Print,
  output: Output,
  flags: SimFlags,
): Promise<void> {
  let interruption: Interruption | undefined;
  const leave = (): void => {
    session.quit();
    interruption = new Interruption("Interrupted.");
    process.stdin.destroy();
  };
  let lastInterrupt = -Infinity;
  const interrupt = (): void => {
    if (session.isRunning && performance.now() - lastInterrupt > DOUBLE_PRESS_MS) session.stop();
    else leave();
    lastInterrupt = performance.now();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", leave);
  try {
    await execute(session, opening, print);
    const splitter = new LineSplitter();
    let line = 0;
    for await (const text of pipedLines(warningsOf(flags))) {
      if (interruption) break;
      const at = { file: STANDARD_INPUT, line: ++line };
      await execute(session, splitter.split(text, at), print, at);
      if (session.hasQuit) break;
      await output.drained();
    }
    if (!session.hasQuit) splitter.end();
  } catch (error) {
    throw interruption ?? error;
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", leave);
  }
  if (interruption) throw interruption;
}
