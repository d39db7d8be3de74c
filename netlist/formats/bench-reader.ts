import { Netlist, type Driver } from "../../circuit/netlist.js";
import { describeLocation, InputError, quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { forEachLine, type Warn } from "../../circuit/io/text.js";

interface GateSyntax {
  readonly type: Driver["type"];
  /** The exact number of operands, where it is fixed. */
  readonly operands?: number;
}

const GATES = new Map<string, GateSyntax>([
  ...(["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "LUT"] as const).map((type) => [type, { type }] as const),
  ["BUF", { type: "BUF", operands: 1 }],
  ["BUFF", { type: "BUF", operands: 1 }],
  ["NOT", { type: "NOT", operands: 1 }],
  ["INV", { type: "NOT", operands: 1 }],
  ["DFF", { type: "DFF", operands: 1 }],
  ["DFFRSE", { type: "DFF", operands: 5 }],
  ["VDD", { type: "ONE", operands: 0 }],
  ["GND", { type: "ZERO", operands: 0 }],
]);

const PORT = /^(INPUT|OUTPUT)\s*\((.*)\)$/is;
const LUT = /^LUT\s*0x([\da-f]+)$/i;
const NOT_IN_NAMES = /[\s=,\p{Cc}]/u;
const EXPECTED = "Write INPUT(net), OUTPUT(net) or net = GATE(net, ...)";

/** Reads the ISCAS .bench format, with ABC's additions. */
export function parseBench(text: string, name: string, file: string, warn: Warn): Netlist {
  const reader = new BenchReader(new Netlist(name, file));
  forEachLine(text, (content, line) => reader.readLine(content, line));
  return reader.finish(warn);
}

class BenchReader {
  /** The line on which the current statement starts. */
  private line = 1;
  /** The lines so far of a statement that goes on after a comma or an opening bracket. */
  private unfinished = "";

  constructor(private readonly netlist: Netlist) {}

  readLine(content: string, line: number): void {
    const comment = content.indexOf("#");
    const code = comment < 0 ? content : content.slice(0, comment).trimEnd();
    if (code === "") return;
    if (this.unfinished === "") this.line = line;
    const statement = this.unfinished + code;
    this.unfinished = code.endsWith(",") || code.endsWith("(") ? statement : "";
    if (this.unfinished !== "") return;
    const equals = statement.indexOf("=");
    if (equals < 0) this.readPort(statement);
    else this.readGate(statement.slice(0, equals), statement.slice(equals + 1));
  }

  finish(warn: Warn): Netlist {
    const { netlist } = this;
    if (this.unfinished !== "") throw this.unclosedError();
    if (netlist.names.length === 0) throw this.error("the file holds no circuit", EXPECTED);
    if (netlist.outputs.length + netlist.flipFlops.length === 0) {
      throw this.error("the circuit has no output", "Add OUTPUT(net); if the file is cut off, copy it again");
    }
    if (netlist.drivers.includes(undefined)) this.resolveUndriven(warn);
    return netlist;
  }

  private readPort(statement: string): void {
    const port = PORT.exec(statement);
    if (!port) {
      if (/^(IN|OUT)PUT\s*\(/i.test(statement)) throw this.unclosedError();
      throw this.error(`${quote(statement)} is not a .bench statement`, EXPECTED);
    }
    const net = this.net(port[2]);
    if (port[1].toUpperCase() === "OUTPUT") this.netlist.outputs.push(net);
    else this.netlist.drive(net, { type: "INPUT", operands: [], line: this.line });
  }

  private readGate(target: string, expression: string): void {
    const open = expression.indexOf("(");
    if (open >= 0 && !expression.endsWith(")")) throw this.unclosedError();
    const keyword = (open < 0 ? expression : expression.slice(0, open)).trim();
    const list = open < 0 ? "" : expression.slice(open + 1, -1).trim();
    const names = list === "" ? [] : list.split(",", LIMITS.gateInputs + 1);
    const hex = GATES.has(keyword) ? undefined : LUT.exec(keyword)?.[1];
    const type = this.typeOf(hex === undefined ? keyword : "LUT", names.length);
    const table = type === "LUT" ? this.tableOf(hex, names.length) : undefined;
    if (type === "DFF") this.requireTiedOff(names.splice(1));
    const net = this.net(target);
    this.netlist.drive(net, { type, operands: names.map((name) => this.net(name)), table, line: this.line });
  }

  private typeOf(keyword: string, operandCount: number): Driver["type"] {
    const syntax = GATES.get(keyword) ?? GATES.get(keyword.toUpperCase());
    if (!syntax)
      throw this.error(`unknown gate ${quote(keyword)}`, `Use one of ${[...GATES.keys()].join(", ")}`);
    const { type, operands } = syntax;
    if (operands === undefined ? operandCount > 0 || type === "LUT" : operandCount === operands) return type;
    throw this.error(`${keyword} has ${operandCount} inputs`, `Give it ${operands ?? "at least 1"}`);
  }

  private tableOf(hex: string | undefined, inputCount: number): bigint {
    if (hex === undefined) throw this.error("the LUT has no truth table", "Write it as in LUT 0x8 (a, b)");
    if (inputCount > LIMITS.lutInputs) {
      throw this.error(`the LUT has more than ${LIMITS.lutInputs} inputs`, "Map the circuit to smaller LUTs");
    }
    const rows = 2 ** inputCount;
    const digits = hex.replace(/^0+(?=.)/, "");
    if (digits.length > Math.ceil(rows / 4) || BigInt(`0x${digits}`) >> BigInt(rows)) {
      throw this.error(
        `the truth table has more than ${rows} bits`,
        "Check the table and the list of inputs",
      );
    }
    return BigInt(`0x${digits}`);
  }

  /** ABC ties DFFRSE's other pins off and ignores them; writers disagree on what a real net there means. */
  private requireTiedOff(controls: readonly string[]): void {
    const wired = controls.find((name) => !/^\s*(gnd|vdd)\s*$/i.test(name));
    if (wired === undefined) return;
    throw this.error(
      `DFFRSE has net ${quote(wired.trim())} on a control pin, whose meaning .bench does not define`,
      "Express reset, set and enable as gates before a plain DFF",
    );
  }

  private net(written: string): number {
    const name = written.trim();
    const known = this.netlist.find(name);
    if (known !== undefined) return known;
    if (name === "") throw this.error("a net name is missing", EXPECTED);
    if (NOT_IN_NAMES.test(name)) {
      throw this.error(
        `${quote(name)} is not a net name`,
        "Separate names by commas, and put one statement on a line",
      );
    }
    if (name.length > LIMITS.nameLength) {
      throw this.error(`a net name has more than ${LIMITS.nameLength} characters`, "Shorten it");
    }
    return this.netlist.net(name, this.line);
  }

  /** An undriven name may be `vdd`, `gnd`, or a driven net in other letter case. */
  private resolveUndriven(warn: Warn): void {
    const { netlist } = this;
    const { names, drivers, outputs } = netlist;
    const spellings = new Map<string, number[]>();
    names.forEach((name, net) => {
      if (!drivers[net]) spellings.set(name.toUpperCase(), []);
    });
    names.forEach((name, net) => {
      if (drivers[net]) spellings.get(name.toUpperCase())?.push(net);
    });
    let hasWarned = false;
    const meant = names.map((name, net) => {
      if (drivers[net]) return net;
      const at = netlist.at(netlist.firstLines[net]);
      const matches = spellings.get(name.toUpperCase()) ?? [];
      const [first, second] = matches.slice(0, 2).map((match) => quote(names[match]));
      if (matches.length > 1) {
        throw new InputError(`${quote(name)} could be net ${first} or net ${second}`, "Spell it exactly", at);
      }
      if (matches.length === 1) {
        if (!hasWarned)
          warn(`${describeLocation(at)}: letter case varies; reading ${quote(name)} as ${first}.`);
        hasWarned = true;
        return matches[0];
      }
      const constant = GATES.get(name.toUpperCase());
      if (constant?.operands === 0) {
        netlist.drive(net, { type: constant.type, operands: [], line: at.line });
        matches.push(net);
      }
      return net;
    });
    for (const nets of [outputs, ...drivers.map((driver) => driver?.operands ?? [])]) {
      nets.forEach((net, at) => (nets[at] = meant[net]));
    }
  }

  private unclosedError(): InputError {
    return this.error('the statement does not end in ")"', "Close it; if the file is cut off, copy it again");
  }

  private error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, this.netlist.at(this.line));
  }
}
