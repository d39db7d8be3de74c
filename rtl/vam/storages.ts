// VAM's registers and memories.
import { InputError, quote } from "../../circuit/io/input-error.js";
import type { Element, RtlPort, PortRole, ReadPort, WritePort } from "../model/design.js";
import { constant, isTrue, portValue, resize, select, type WordExpression } from "../model/expression.js";
import { Declaration, type Ignore } from "./declaration.js";
import type { List, Word } from "./s-expression.js";
import type { SignalTable } from "./signal-table.js";

const WIDEST_ADDRESS = 256n;

/** Connects a signal to a new input port, which it adds to `ports`. */
function connect(
  ports: RtlPort[],
  signals: SignalTable,
  name: string,
  signal: Word,
  role: PortRole,
): WordExpression {
  const port = signals.input(name, signal, role);
  ports.push(port);
  return portValue(name, port.bits.length);
}

export function readRegister(list: List, signals: SignalTable, ignore: Ignore): Element {
  const reg = new Declaration(list, "(reg NAME WIDTH (d SIGNAL) (q SIGNAL) ...)");
  const { name, at } = reg.expect(2, ["d", "q", "we", "stall", "clr"], ignore);
  const width = reg.width(1);
  const ports: RtlPort[] = [];
  const input = (port: string, role: PortRole): WordExpression | undefined => {
    const signal = reg.optional(port);
    return signal && connect(ports, signals, port, signal, role);
  };
  const stored = portValue("q", width);
  let next = resize(input("d", "data") ?? stored, width);
  const [we, clr, stall] = ["we", "clr", "stall"].map((port) => input(port, "control"));
  if (we) next = select(we, next, stored);
  if (clr) next = select(clr, constant(0n, width), next);
  if (stall) next = select(stall, stored, next);
  const q = reg.optional("q");
  ports.push(
    q
      ? signals.output("q", q, name, width)
      : { name: "q", direction: "output", role: "data", bits: signals.newBits(width, at) },
  );
  const behaviour = { kind: "register", output: "q", next, initial: 0n } as const;
  return { name, type: "reg", kind: "register", ports, behaviour, at };
}

export function readMemory(list: List, signals: SignalTable, ignore: Ignore): Element {
  const mem = new Declaration(list, "(mem NAME WIDTH ADDRESS_WIDTH CELLS (ports (port ...) ...))");
  const { name, at } = mem.expect(4, ["ports"], ignore);
  const width = mem.width(1);
  const addressWidth = mem.integer(2, "the address width", WIDEST_ADDRESS);
  const size = mem.integer(3, "the number of cells", 1n << addressWidth);
  const [ports, reads, writes]: [RtlPort[], ReadPort[], WritePort[]] = [[], [], []];
  const portLists = mem.all("ports").flatMap((section) => {
    return new Declaration(section, "(ports (port ...) ...)").expect(0, ["port"], ignore).all("port");
  });
  portLists.forEach((portList, index) => {
    const port = new Declaration(portList, "(port (dir ro|wo) (en SIGNAL) (addr SIGNAL) (data SIGNAL))");
    const isWrite = writesTo(port.expect(0, ["dir", "timing", "en", "addr", "data"], ignore));
    const input = (attribute: string, role: PortRole): WordExpression =>
      connect(ports, signals, `${attribute}${index}`, port.required(attribute), role);
    const given = input("addr", "control");
    const address = resize(given, Math.min(given.width, Number(addressWidth)));
    const enable = port.optional("en") && isTrue(input("en", "control"));
    if (isWrite) {
      const all = constant(-1n, width);
      const mask = enable ? select(enable, all, constant(0n)) : all;
      writes.push({ address, mask, data: resize(input("data", "data"), width) });
    } else {
      ports.push(signals.output(`data${index}`, port.required("data"), name, width));
      reads.push({ address, enable, output: `data${index}` });
    }
  });
  const behaviour = {
    kind: "memory",
    width,
    firstAddress: 0n,
    size,
    reads,
    writes,
    initial: new Map(),
  } as const;
  return { name, type: "mem", kind: "memory", ports, behaviour, at };
}

function writesTo(port: Declaration): boolean {
  const { text, at } = port.required("dir");
  if (!/^[rw]o$/i.test(text)) throw port.error(`${quote(text)} is not a direction`, at);
  const isWrite = /^w/i.test(text);
  const timing = port.optional("timing");
  if (timing && Number(timing.text) !== Number(isWrite)) {
    throw new InputError(
      `a ${isWrite ? "write" : "read"} port's timing is ${quote(timing.text)}`,
      "Give 0 for reading and 1 for writing, and add registers for more delay",
      timing.at,
    );
  }
  return isWrite;
}
