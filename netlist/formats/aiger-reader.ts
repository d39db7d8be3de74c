import { Netlist } from "../../circuit/netlist.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { oneLine } from "../../circuit/io/text.js";
import { UniqueNames } from "../design/unique-names.js";

const COPY_AGAIN = "If the file is cut off or was saved as text, copy it again";
const CODE_OF_LF = 10;
const NO_NET = -1;

interface Latch {
  readonly literal: number;
  readonly next: number;
  readonly reset: number;
}

/** Reads AIGER, binary or ASCII. An inverted edge becomes one inverter for its node, and a bad state an output. */
export function parseAiger(bytes: Uint8Array, name: string, file: string): Netlist {
  return new AigerReader(
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    new Netlist(name, file),
  ).read();
}

class AigerReader {
  private at = 0;
  private line = 0;
  private largestLiteral = Infinity;
  /** Only symbols can clash with the names that are made here. */
  private names?: UniqueNames;
  /** The net of each literal that has been used, or NO_NET. */
  private nets = new Int32Array();

  constructor(
    private readonly bytes: Buffer,
    private readonly netlist: Netlist,
  ) {}

  read(): Netlist {
    const { isBinary, inputCount, latchCount, outputCount, andCount } = this.readHeader();
    const list = <T>(length: number, item: (at: number) => T): T[] =>
      Array.from({ length }, (_, at) => item(at));
    const inputs = list(inputCount, (at) => (isBinary ? 2 * (at + 1) : this.literals(1, 1)[0]));
    const latches = list(latchCount, (at): Latch => {
      const [literal, next, reset = 0] = isBinary
        ? [2 * (inputCount + at + 1), ...this.literals(1, 2)]
        : this.literals(2, 3);
      return { literal, next, reset };
    });
    const outputs = list(outputCount, () => this.literals(1, 1)[0]);
    const ands = new Int32Array(3 * andCount);
    for (let at = 0; at < andCount; at++) {
      if (isBinary) this.decodeAnd(2 * (inputCount + latchCount + at + 1), ands, 3 * at);
      else ands.set(this.literals(3, 3), 3 * at);
    }
    this.build({ inputs, latches, outputs, ands }, this.readSymbols());
    return this.netlist;
  }

  private readHeader(): Record<`${"input" | "latch" | "output" | "and"}Count`, number> & {
    isBinary: boolean;
  } {
    const [form, ...fields] = (this.nextLine() ?? "").toLowerCase().split(/\s+/);
    if (
      !/^a[ai]g$/.test(form) ||
      fields.length < 5 ||
      fields.length > 9 ||
      fields.some((field) => !/^\d+$/.test(field))
    )
      throw this.error("this is no AIGER header", 'Start the file with "aag M I L O A" or "aig M I L O A"');
    const [largest, inputCount, latchCount, outputCount, andCount, badCount = 0, ...properties] =
      fields.map(Number);
    if (properties.some((count) => count > 0))
      throw this.error("constraints, justice and fairness have no meaning in a test", "Remove them");
    if (Math.max(largest, outputCount + badCount) > LIMITS.nets)
      throw this.netlist.tooLarge(`${LIMITS.nets} nets`, 1);
    if (inputCount + latchCount + andCount > largest)
      throw this.error("the header counts more nodes than M", "Correct it");
    // Binary inputs take no room, but each one that is used does.
    if (inputCount + latchCount + outputCount + andCount > this.bytes.length + LIMITS.busWidth)
      throw this.error("the header counts more nodes than the file can hold", COPY_AGAIN);
    if (outputCount + badCount + latchCount === 0) throw this.error("the circuit has no output", "Add one");
    this.largestLiteral = 2 * largest + 1;
    return {
      isBinary: form === "aig",
      inputCount,
      latchCount,
      outputCount: outputCount + badCount,
      andCount,
    };
  }

  /** The next line that is not blank. */
  private nextLine(): string | undefined {
    while (this.at < this.bytes.length) {
      const found = this.bytes.indexOf(CODE_OF_LF, this.at);
      const end = found < 0 ? this.bytes.length : found;
      const content = this.bytes.toString("utf8", this.at, end).trim();
      this.at = end + 1;
      this.line++;
      if (content !== "") return content;
    }
    return undefined;
  }

  private literals(fewest: number, most: number): number[] {
    const content = this.nextLine();
    if (content === undefined) throw this.error("the file ends too soon", COPY_AGAIN);
    // Most lines of a binary file are one number.
    if (fewest === 1 && /^\d{1,9}$/.test(content) && Number(content) <= this.largestLiteral)
      return [Number(content)];
    const literals = content
      .split(/\s+/, most + 1)
      .map((word) => (/^\d+$/.test(word) ? Number(word) : Infinity));
    if (literals.length >= fewest && literals.length <= most && Math.max(...literals) <= this.largestLiteral)
      return literals;
    throw this.error(
      `expected ${fewest} literals of at most ${this.largestLiteral}, but found ${quote(content)}`,
      "Check the counts in the header",
    );
  }

  private decodeAnd(literal: number, ands: Int32Array, at: number): void {
    const first = literal - this.decodeDelta();
    const second = first - this.decodeDelta();
    if (!(second >= 0 && first < literal))
      throw this.error(`the AND of literal ${literal} is damaged`, COPY_AGAIN);
    ands[at] = literal;
    ands[at + 1] = first;
    ands[at + 2] = second;
  }

  /** Seven bits to a byte, lowest first. */
  private decodeDelta(): number {
    let delta = 0;
    for (let weight = 1; this.at < this.bytes.length; weight *= 128) {
      const byte = this.bytes[this.at++];
      delta += (byte & 127) * weight;
      if (byte < 128) return delta;
    }
    return NaN;
  }

  /** By a key such as "i0". */
  private readSymbols(): Map<string, string> {
    const symbols = new Map<string, string>();
    for (
      let content = this.nextLine();
      content !== undefined && !/^c(?!\d+ )/i.test(content);
      content = this.nextLine()
    ) {
      const [, key, name] = /^([ilob]\d+)\s+(\S.{0,4095})$/is.exec(content) ?? [];
      if (key === undefined)
        throw this.error(`${quote(content)} is not a symbol`, "Check the counts in the header");
      symbols.set(key.toLowerCase(), oneLine(name));
    }
    return symbols;
  }

  private build(
    {
      inputs,
      latches,
      outputs,
      ands,
    }: { inputs: number[]; latches: Latch[]; outputs: number[]; ands: Int32Array },
    symbols: ReadonlyMap<string, string>,
  ): void {
    const { netlist } = this;
    this.nets = new Int32Array(this.largestLiteral + 1).fill(NO_NET);
    if (symbols.size > 0) this.names = new UniqueNames();
    // Without a symbol, a port gets the name that ABC gives it, so that the two can be compared by name.
    const namesOf = (kind: string, prefix: string, { length }: unknown[]): string[] =>
      Array.from({ length }, (_, at) =>
        this.claim(symbols.get(kind + at) ?? prefix + `${at}`.padStart(`${length - 1}`.length, "0")),
      );
    const inputNets = namesOf("i", "pi", inputs).map((name, at) => this.define(inputs[at], name));
    const latchNets = namesOf("l", "lo", latches).map((name, at) => this.define(latches[at].literal, name));
    const outputNames = namesOf("o", "po", outputs);
    for (let at = 0; at < ands.length; at += 3) this.define(ands[at], this.claim(`n${ands[at] >> 1}`));
    for (const net of inputNets) netlist.drive(net, { type: "INPUT", operands: [] });
    latches.forEach(({ next, reset }, at) =>
      netlist.drive(latchNets[at], {
        type: "DFF",
        operands: [this.netOf(next)],
        initial: ([0, 1] as const)[reset],
      }),
    );
    for (let at = 0; at < ands.length; at += 3)
      netlist.drive(this.nets[ands[at]], {
        type: "AND",
        operands: [this.netOf(ands[at + 1]), this.netOf(ands[at + 2])],
      });
    outputs.forEach((literal, at) => netlist.addOutput(this.netOf(literal), outputNames[at]));
  }

  private claim(name: string): string {
    return this.names?.claim(name) ?? name;
  }

  private define(literal: number, name: string): number {
    if (literal < 2 || literal % 2 === 1 || this.nets[literal] !== NO_NET)
      throw this.error(
        `literal ${literal} cannot be defined, or is defined twice`,
        "Give each node an even literal of its own",
      );
    const net = this.netlist.addNet(name, this.line);
    this.nets[literal] = net;
    return net;
  }

  private netOf(literal: number): number {
    const { netlist } = this;
    let net = this.nets[literal];
    if (net !== NO_NET) return net;
    if (literal >= 2 && literal % 2 === 0)
      throw this.error(`nothing defines literal ${literal}`, "Add its input, latch or AND");
    const operands = literal < 2 ? [] : [this.netOf(literal - 1)];
    net = netlist.addNet(this.claim(literal < 2 ? `const${literal}` : `${netlist.names[operands[0]]}_n`));
    netlist.drive(net, { type: (["ZERO", "ONE"] as const)[literal] ?? "NOT", operands });
    this.nets[literal] = net;
    return net;
  }

  private error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, this.netlist.at(Math.max(this.line, 1)));
  }
}
