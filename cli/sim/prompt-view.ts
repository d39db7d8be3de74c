// --itext: commands from a terminal, or from a script on standard input.
import { createInterface } from "node:readline";
import { complete } from "../../rtl/simulation/completion.js";
import type { Print, Session } from "../../rtl/simulation/session.js";
import { LineSplitter } from "../../rtl/simulation/words.js";
import { oneLine } from "../../shared/formats/text.js";
import { InputError } from "../../shared/input-error.js";
import { Interruption } from "../interruption.js";
import type { SimFlags } from "./flags.js";
import { withOutput, type Output } from "./output.js";
import { pipedLines, STANDARD_INPUT } from "./piped-lines.js";
import { openSession, simulatorOfFile, warningsOf } from "./start.js";

const HISTORY_LINES = 1000;
const DOUBLE_PRESS_MS = 500;

export async function runPrompt(model: string | undefined, flags: SimFlags): Promise<void> {
  const { session, opening } = await openSession(simulatorOfFile(model, flags), flags, warningsOf(flags));
  await withOutput(flags.output, (output) => {
    const print: Print = (line) => output.write(`${oneLine(line)}\n`);
    return process.stdin.isTTY
      ? converse(session, opening, print, flags)
      : runScript(session, opening, print, output, flags);
  });
}

/** An error is shown, and the prompt comes back. */
async function converse(
  session: Session,
  opening: string[],
  print: Print,
  { quiet }: SimFlags,
): Promise<void> {
  const terminal = createInterface({
    input: process.stdin,
    output: process.stderr,
    prompt: ">>> ",
    historySize: HISTORY_LINES,
    removeHistoryDuplicates: true,
    completer: (line: string) => {
      const { choices, stem } = complete(line, session.catalog);
      return [choices.length === 1 && !choices[0].endsWith("/") ? [`${choices[0]} `] : choices, stem];
    },
  });
  const lines = terminal[Symbol.asyncIterator]();
  let isOpen = true;
  const interrupt = (): void => {
    if (session.isRunning) return session.stop();
    terminal.write("", { ctrl: true, name: "e" });
    terminal.write("", { ctrl: true, name: "u" });
    process.stderr.write("(quit or Ctrl-D leaves)\n");
    terminal.prompt();
  };
  terminal.on("SIGINT", interrupt).on("close", () => (isOpen = false));
  // Other lines that are typed during a run wait for its end.
  terminal.on("line", (line) => line.trim().toLowerCase() === "stop" && session.stop());
  const leave = (): void => {
    session.quit();
    terminal.close();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", leave);
  const attempt = async (words: () => string[]): Promise<void> => {
    try {
      await session.execute(words(), print);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      console.error(`error: ${error.message}`);
    }
  };
  try {
    if (!quiet)
      console.error(`Simulating ${oneLine(session.simulator.design.name)}. Type help for the commands.`);
    await attempt(() => opening);
    while (!session.hasQuit) {
      if (isOpen) terminal.prompt(true);
      const line = await lines.next();
      if (line.done) return console.error();
      await attempt(() => new LineSplitter().split(line.value));
    }
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", leave);
    terminal.close();
  }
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
    await session.execute(opening, print);
    const splitter = new LineSplitter();
    let line = 0;
    for await (const text of pipedLines(warningsOf(flags))) {
      if (interruption) break;
      const at = { file: STANDARD_INPUT, line: ++line };
      await session.execute(splitter.split(text, at), print, at);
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
