import { Netlist, type GateType } from "../../circuit/netlist.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { forEachLine } from "../../circuit/io/text.js";

const GATES = new Map<string, GateType>([
  ...(["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUF"] as const).map(
    (gate) => [gate, gate] as const,
  ),
  ["BUFF", "BUF"],
]);
const EXPECTED = 'Write "ADDRESS NAME TYPE FANOUT FANIN", then the addresses of the fan-ins';

interface Entry {
  readonly name: string;
  readonly type: string;
  readonly isOutput: boolean;
  /** The addresses of a gate's inputs, or the name of a branch's stem. */
  readonly sources: string[];
  readonly line: number;
}

/** Reads the original format of ISCAS'85. A gate that nothing reads is an output. */
export function parseIsc(text: string, name: string, file: string): Netlist {
  const entries = readEntries(text, file);
  const netlist = new Netlist(name, file);
  const stemOf = (address: string, line: number): number => {
    const entry = entries.get(address);
    if (!entry)
      throw new InputError(
        `no line has the address ${quote(address)}`,
        "If the file is cut off, copy it again",
        { file, line },
      );
    return netlist.net(entry.type === "FROM" ? entry.sources[0] : entry.name, line);
  };
  for (const [address, { type, isOutput, sources, line }] of entries) {
    if (type === "FROM") continue;
    const net = stemOf(address, line);
    netlist.drive(net, {
      type: GATES.get(type) ?? "INPUT",
      operands: sources.map((source) => stemOf(source, line)),
      line,
    });
    if (isOutput) netlist.outputs.push(net);
  }
  if (netlist.outputs.length === 0)
    throw new InputError("the circuit has no output", "If the file is cut off, copy it again", {
      file,
      line: 1,
    });
  return netlist;
}

function readEntries(text: string, file: string): Map<string, Entry> {
  const words: [word: string, line: number][] = [];
  forEachLine(text, (content, line) => {
    for (const word of content.split("*", 1)[0].split(/\s+/))
      if (word !== "" && !word.startsWith(">")) words.push([word, line]);
  });
  const entries = new Map<string, Entry>();
  let at = 0;
  const next = (pattern: RegExp, what: string): string => {
    const [word, line] = words[Math.min(at, words.length - 1)];
    if (at++ < words.length && pattern.test(word)) return word;
    throw new InputError(
      `expected ${what}, but ${at > words.length ? "the file ends" : `found ${quote(word)}`}`,
      EXPECTED,
      { file, line },
    );
  };
  const number = (what: string): number => Number(next(/^\d{1,9}$/, what));
  while (at < words.length) {
    const [, line] = words[at];
    const address = String(number("an address"));
    const name = next(/^.{1,4096}$/, "a name");
    const type = next(
      /^(inpt|from|n?and|n?or|xn?or|not|buff?)$/i,
      "a type such as inpt, from or nand",
    ).toUpperCase();
    const isOutput = type !== "FROM" && number("a fan-out count") === 0;
    const sources = type === "FROM" ? [next(/./, "a stem's name")] : [];
    const faninCount = type === "FROM" ? 0 : number("a fan-in count");
    const fits = GATES.has(type)
      ? /NOT|BUF/.test(type)
        ? faninCount === 1
        : faninCount > 0
      : faninCount === 0;
    if (!fits || entries.has(address))
      throw new InputError(
        fits ? `address ${address} is used twice` : `${quote(name)} cannot have ${faninCount} inputs`,
        EXPECTED,
        { file, line },
      );
    while (sources.length < faninCount) sources.push(String(number("the address of a fan-in")));
    entries.set(address, { name, type, isOutput, sources, line });
  }
  return entries;
}
