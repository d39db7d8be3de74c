import { createInterface } from "node:readline";
import { InputError } from "../../circuit/io/input-error.js";
import { oneLine } from "../../circuit/io/text.js";
import { execute, type Print } from "../../rtl/simulation/commands.js";
import { complete } from "../../rtl/simulation/completion.js";
import type { Session } from "../../rtl/simulation/session.js";
import { LineSplitter } from "../../rtl/simulation/words.js";
import type { SimFlags } from "./flags.js";

const HISTORY_LINES = 1000;

/** Takes commands at a prompt. An error is shown, and the prompt comes back. */
export async function converse(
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
      await execute(session, words(), print);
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
