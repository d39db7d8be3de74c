// The commands of the prompt, of scripts and of the page's console.
import {
  describeLocation,
  InputError,
  quote,
  relayedInputError,
  type SourceLocation,
} from "../../circuit/io/input-error.js";
import { parseBounded } from "../vam/numbers.js";
import { parseCell, type Probe } from "./catalog.js";
import { parseCondition } from "./condition.js";
import { parseAssignments } from "./initial-state.js";
import { SIMULATION_LIMITS } from "./limits.js";
import type { Session } from "./session.js";
import { formatValue, RADIXES, type Radix } from "./value.js";
import { parseValue, unquoted } from "./words.js";

export type Print = (line: string) => void;

export interface Call {
  readonly session: Session;
  /** The words after the command, and the same as they were typed, with their quotes. */
  readonly words: readonly string[];
  readonly typed: readonly string[];
  print(line: string): void;
}

export interface Command {
  /** Its words also tell how many may be given, and how to complete them. */
  readonly usage: string;
  readonly summary: string;
  /** A saved script leaves it out, or gets what it did in other words. */
  readonly unsaved?: boolean;
  act(call: Call): void | Promise<void>;
}

function parseTime(text: string, least: number, most: number): number {
  return Number(parseBounded(text.replace(/^t=/i, ""), "the time", BigInt(least), BigInt(most)));
}

/** A time and a format, each optional, in either order. */
function parseView(words: readonly string[], { simulator }: Session): { time: number; radix?: Radix } {
  const times = words.filter((word) => /^(t=|-?\d)/i.test(word));
  const formats = words.filter((word) => !times.includes(word));
  if (times.length > 1 || formats.length > 1)
    throw new InputError("too much is given", "Give one time and one format");
  const radix = RADIXES.find((name) => name === formats[0]?.toLowerCase().replace(/^format=/, ""));
  if (formats.length > 0 && !radix)
    throw new InputError(`${quote(formats[0])} is not a format`, `Choose one of ${RADIXES.join(", ")}`);
  return { time: times.length > 0 ? parseTime(times[0], 0, simulator.time) : simulator.time, radix };
}

function dump({ session, print }: Call, probe: Probe, view: readonly string[]): void {
  const { time, radix } = parseView(view, session);
  print(formatValue(session.history.traceOf(probe).valueAt(time), probe.width, radix));
}

function dumpMemory({ session, print, words: [name, ...view] }: Call): void {
  const memory = session.catalog.memory(name);
  const { time, radix } = parseView(view, session);
  const { cells, rest } = session.history.contentsAt(memory, time);
  const values = new Map(cells);
  const listed = memory.listedAddresses();
  for (const address of listed ?? values.keys())
    print(`${address}: ${formatValue(values.get(address) ?? rest, memory.width, radix)}`);
  if (!listed && cells.length < memory.behaviour.size)
    print(`others: ${formatValue(rest, memory.width, radix)}`);
}

function setter(kind: string): Command["act"] {
  return ({ session, words }) => session.simulator.assign(parseAssignments(kind, words, session.catalog));
}

function setInput({ session: { simulator, catalog }, words: [name, text, when] }: Call): void {
  const input = catalog.input(name);
  const value = parseValue(text, input);
  const time =
    when === undefined ? simulator.time : parseTime(when, simulator.time, SIMULATION_LIMITS.steps - 1);
  if (time === simulator.time) simulator.assign([{ slot: input.slot, value }]);
  else simulator.scheduleInput(time, input.slot, value);
}

function runCommand({ session, typed }: Call): Promise<void> {
  const found = typed.findIndex((word) => word.toLowerCase() === "until");
  const counts = found < 0 ? typed : typed.slice(0, found);
  if (typed.length === 0 || counts.length > 1)
    throw new InputError(
      "run needs one number of steps, or a condition",
      "Write run N, or run until CONDITION",
    );
  const most = BigInt(SIMULATION_LIMITS.steps);
  const steps =
    counts.length > 0 ? Number(parseBounded(counts[0], "the number of steps", 0n, most)) : undefined;
  const until = found < 0 ? undefined : parseCondition(typed.slice(found + 1).join(" "), session.simulator);
  return session.run({ steps, until }, ["run", ...typed].join(" "));
}

async function runScript({ session, words: [file], print }: Call): Promise<void> {
  for (const [words, at] of session.script(file)) await execute(session, words, print, at);
}

function list({ session: { catalog }, words: [part = ""], print }: Call): void {
  const show = (kind: string, { name, width }: Pick<Probe, "name" | "width">, more = ""): void => {
    if (name.toLowerCase().includes(part.toLowerCase())) print(`${kind.padEnd(5)} ${name} ${width}${more}`);
  };
  for (const signal of catalog.signals.values())
    show(catalog.inputs.has(signal.name) ? "input" : "sig", signal);
  for (const register of catalog.registers.values()) show("reg", register);
  for (const memory of catalog.memories.values()) show("mem", memory, ` x ${memory.behaviour.size}`);
}

function help({ print }: Call): void {
  const rows = [...COMMANDS].map(([name, { usage, summary }]) => [`${name} ${usage}`, summary]);
  const width = Math.max(...rows.map(([form]) => form.length));
  for (const [form, summary] of rows) print(`${form.padEnd(width)}  ${summary}`);
  print(`FORMAT is one of ${RADIXES.join(", ")}. Numbers may start with 0b, 0o or 0x.`);
}

const TABLE: Record<string, Command> = {
  initialize: {
    usage: "[FILE]",
    summary: "start again; also init",
    act: ({ session, words }) => session.initialize(words.at(0)),
  },
  reinitialize: {
    usage: "[TIME]",
    summary: "go back to a time, or to 0",
    act: ({ session, words: [time = "0"] }) =>
      session.history.rewind(parseTime(time, 0, session.simulator.time)),
  },
  run: { usage: "[N] [until CONDITION...]", summary: "do steps", unsaved: true, act: runCommand },
  step: {
    usage: "",
    summary: "do one step",
    unsaved: true,
    act: ({ session }) => session.run({ steps: 1 }, "step"),
  },
  stop: {
    usage: "",
    summary: "end a run, as Ctrl-C does",
    unsaved: true,
    act: ({ session }) => session.stop(),
  },
  dumpsig: {
    usage: "SIGNAL [TIME] [FORMAT]",
    summary: "show a signal",
    act: (call) => dump(call, call.session.catalog.signal(call.words[0]), call.words.slice(1)),
  },
  dumpreg: {
    usage: "REGISTER [TIME] [FORMAT]",
    summary: "show a register",
    act: (call) => dump(call, call.session.catalog.register(call.words[0]), call.words.slice(1)),
  },
  dumpmem: { usage: "MEMORY [TIME] [FORMAT]", summary: "show a memory", act: dumpMemory },
  dumpcell: {
    usage: "MEMORY ADDRESS [TIME] [FORMAT]",
    summary: "show one cell",
    act: (call) =>
      dump(call, parseCell(call.session.catalog.memory(call.words[0]), call.words[1]), call.words.slice(2)),
  },
  setreg: { usage: "REGISTER VALUE", summary: "set a register", act: setter("reg") },
  setmem: { usage: "MEMORY VALUE", summary: "set all cells", act: setter("mem") },
  setcell: { usage: "MEMORY ADDRESS VALUE...", summary: "set successive cells", act: setter("cell") },
  setinput: { usage: "INPUT VALUE [TIME]", summary: "set an input, now or later", act: setInput },
  output: {
    usage: "[WORD...]",
    summary: "print the words",
    act: ({ words, print }) => print(words.join(" ")),
  },
  time: {
    usage: "",
    summary: "show the time",
    act: ({ session, print }) => print(String(session.simulator.time)),
  },
  list: { usage: "[TEXT]", summary: "show names and widths", unsaved: true, act: list },
  export: {
    usage: "FILE",
    summary: "write the history as VCD",
    act: ({ session, words }) => session.exportVcd(words[0]),
  },
  save: {
    usage: "FILE",
    summary: "write the commands so far",
    unsaved: true,
    act: ({ session, words }) => session.saveScript(words[0]),
  },
  source: {
    usage: "FILE",
    summary: "run a script",
    unsaved: true,
    act: runScript,
  },
  help: { usage: "", summary: "show this", unsaved: true, act: help },
  quit: { usage: "", summary: "leave; also exit", unsaved: true, act: ({ session }) => session.quit() },
};

export const COMMANDS: ReadonlyMap<string, Command> = new Map(Object.entries(TABLE));
export const ALIASES: ReadonlyMap<string, string> = new Map([
  ["init", "initialize"],
  ["exit", "quit"],
]);

export function commandNamed(word: string): Command | undefined {
  return COMMANDS.get(ALIASES.get(word.toLowerCase()) ?? word.toLowerCase());
}

/** The command for a line's first word, if the number of further words suits it. */
function checkedCommand(word: string, given: number): Command {
  const command = commandNamed(word);
  if (!command) throw new InputError(`${quote(word)} is not a command`, "Type help for a list");
  const { usage } = command;
  const least = usage.split("[")[0].split(" ").filter(Boolean).length;
  const most = usage.includes("...") ? Infinity : usage.split(" ").filter(Boolean).length;
  if (given >= least && given <= most) return command;
  throw new InputError(
    `${word} is given too ${given < least ? "little" : "much"}`,
    `Write ${word} ${usage}`.trim(),
  );
}

/** Carries out one line, as LineSplitter gives it. An InputError leaves the session fit for more. */
export async function execute(
  session: Session,
  [name, ...typed]: readonly string[],
  print: Print,
  at?: SourceLocation,
): Promise<void> {
  if (name === undefined) return;
  session.beginCommand();
  try {
    const command = checkedCommand(name, typed.length);
    await command.act({ session, typed, words: typed.map(unquoted), print });
    if (!command.unsaved) session.record([name, ...typed].join(" "));
  } catch (error) {
    const lacksPlace = at && error instanceof InputError && error.line === undefined;
    if (!lacksPlace) throw error;
    throw Object.assign(relayedInputError(`${describeLocation(at)}: ${error.message}`), at);
  }
}
