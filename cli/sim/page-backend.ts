// Answers the waveform page's calls.
import { z } from "zod";
import { InputError } from "../../circuit/io/input-error.js";
import { decodeText, type Warn } from "../../circuit/io/text.js";
import { cellOf, type Probe } from "../../rtl/simulation/catalog.js";
import { execute } from "../../rtl/simulation/commands.js";
import { complete } from "../../rtl/simulation/completion.js";
import type { Session } from "../../rtl/simulation/session.js";
import type { ValueTrace } from "../../rtl/simulation/trace.js";
import { RADIXES } from "../../rtl/simulation/value.js";
import { textOf, waveformOf } from "../../rtl/simulation/waveform.js";
import { LineSplitter } from "../../rtl/simulation/words.js";
import type {
  Calls,
  ConsoleLine,
  PageState,
  ProbeEntry,
  ProbeName,
  Reply,
  Wave,
  WavesRequest,
} from "../../ui/waveforms/protocol.js";
import type { SimFlags } from "./flags.js";
import { openSession, simulatorOfText } from "./start.js";

const MOST_ENTRIES = 300;
const MOST_LINES = 2000;
const MOST_ROWS = 500;
const MOST_COLUMNS = 16_384;

const time = z
  .number()
  .min(0)
  .max(2 ** 33);
const probeName = z.object({ kind: z.enum(["register", "input", "signal", "cell"]), name: z.string() });
const line = z.object({ line: z.string() });
const wavesRequest = z.object({
  rows: z.array(probeName.extend({ radix: z.enum(RADIXES) })).max(MOST_ROWS),
  from: time,
  to: time,
  cursor: time,
  columns: z.int().min(1).max(MOST_COLUMNS),
});

type Handlers = {
  [Name in keyof Calls]: (body: unknown) => ReturnType<Calls[Name]> | Promise<ReturnType<Calls[Name]>>;
};

export class PageBackend {
  private current?: Session;
  private revision = 0;
  /** Commands take turns. */
  private queue: Promise<unknown> = Promise.resolve();
  private lines?: ConsoleLine[];

  constructor(
    private readonly flags: SimFlags,
    private readonly warnTerminal: Warn,
    private readonly onQuit: () => void,
  ) {}

  /** To the page if it waits for a command, and otherwise to the terminal. */
  readonly warn: Warn = (text) => {
    if (this.lines) this.lines.push({ text, kind: "warning" });
    else this.warnTerminal(text);
  };

  readonly handlers: Handlers = {
    state: () => this.state(),
    search: (body) => this.search(z.object({ text: z.string() }).parse(body).text),
    command: (body) => this.command(new LineSplitter().split(line.parse(body).line)),
    complete: (body) => complete(line.parse(body).line, this.session.catalog),
    waves: (body) => this.waves(wavesRequest.parse(body)),
    edge: (body) => {
      const request = probeName.extend({ time, forwards: z.boolean() }).parse(body);
      const trace = this.traceOf(request);
      const change = request.forwards ? trace.changeAt(request.time) + 1 : trace.changeAt(request.time - 1);
      return change >= 0 && change < trace.length ? trace.timeOf(change) : request.time;
    },
  };

  get session(): Session {
    if (this.current) return this.current;
    throw new InputError("no model is open", "Choose one with Open");
  }

  adopt(session: Session): void {
    this.current = session;
    this.revision++;
  }

  quit(): void {
    this.current?.quit();
  }

  /** A model that the page has uploaded. */
  open(bytes: Uint8Array, file: string): Promise<Reply> {
    this.current?.stop();
    return this.inTurn(async () => {
      const flags = this.revision === 0 ? this.flags : {};
      const simulator = simulatorOfText(decodeText(bytes, file, this.warn), file, flags, this.warn);
      const { session, opening } = await openSession(simulator, flags, this.warn);
      this.adopt(session);
      await execute(session, opening, this.warn);
    });
  }

  command(words: readonly string[]): Promise<Reply> {
    if (/^(stop|quit|exit)$/i.test(words.join(" "))) this.current?.stop();
    return this.inTurn(async (lines) => {
      let count = 0;
      await execute(
        this.session,
        words,
        (text) => count++ < MOST_LINES && lines.push({ text, kind: "output" }),
      );
      if (count > MOST_LINES) this.warn(`${count - MOST_LINES} more lines are not shown.`);
      if (this.session.hasQuit) this.onQuit();
    });
  }

  /** Does work once all earlier work has ended, so that the history stands still for it. */
  whenIdle<T>(work: () => Promise<T>): Promise<T> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }

  private inTurn(work: (lines: ConsoleLine[]) => Promise<void>): Promise<Reply> {
    return this.whenIdle(async () => {
      const lines: ConsoleLine[] = (this.lines = []);
      try {
        await work(lines);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        lines.push({ text: error.message, kind: "error" });
      } finally {
        this.lines = undefined;
      }
      return { lines };
    });
  }

  private state(): PageState {
    if (!this.current) return { time: 0, steps: 0, isRunning: false };
    const { simulator, isRunning } = this.current;
    const { design, time, steps } = simulator;
    return { model: { name: design.name, revision: this.revision }, time, steps, isRunning };
  }

  private *entries(): Generator<ProbeEntry> {
    const { catalog, history } = this.session;
    const entry = (kind: ProbeName["kind"], { name, width }: Probe): ProbeEntry => ({ kind, name, width });
    for (const input of catalog.inputs.values()) yield entry("input", input);
    for (const register of catalog.registers.values()) yield entry("register", register);
    for (const signal of catalog.signals.values())
      if (!catalog.inputs.has(signal.name)) yield entry("signal", signal);
    for (const memory of catalog.memories.values()) {
      for (const address of memory.listedAddresses() ?? history.addressesUsed(memory))
        yield entry("cell", cellOf(memory, address));
    }
  }

  private search(text: string): ReturnType<Calls["search"]> {
    const entries: ProbeEntry[] = [];
    for (const entry of this.entries()) {
      if (!entry.name.toLowerCase().includes(text.toLowerCase())) continue;
      if (entries.length === MOST_ENTRIES) return { entries, hasMore: true };
      entries.push(entry);
    }
    // Any cell can be asked for in full, even one that was never written.
    if (entries.length === 0 && text.endsWith("]")) {
      const { name, width } = this.session.catalog.cell(text);
      entries.push({ kind: "cell", name, width });
    }
    return { entries, hasMore: false };
  }

  private traceOf({ kind, name }: ProbeName): ValueTrace {
    const { catalog, history } = this.session;
    return history.traceOf(catalog[kind](name));
  }

  private waves({ rows, cursor, ...window }: WavesRequest): Wave[] {
    return rows.map((row) => {
      const trace = this.traceOf(row);
      return { segments: waveformOf(trace, window, row.radix), atCursor: textOf(trace, cursor, row.radix) };
    });
  }
}
