import type { VerilogAssign, VerilogModule } from "./syntax.js";
import type { Tokens } from "./tokens.js";

/** In these timing checks, the arguments that are delayed copies of the first two. */
const DELAYING_CHECK = /^\$(setuphold|recrem)$/;
const FIRST_DELAYED = 7;
const EDGE_WORD = /^(posedge|negedge|edge|[xz][01])$/;

/** Skips a specify block, but notes the nets that its timing checks drive, each with the net that it copies. */
export function parseSpecify(tokens: Tokens, delayed: Map<string, string>): void {
  while (!tokens.is("endspecify") && tokens.kind !== "end") {
    if (!DELAYING_CHECK.test(tokens.take())) continue;
    const signals = firstNamesOfArguments(tokens);
    for (const at of [0, 1]) {
      const [source, copy] = [signals[at], signals[FIRST_DELAYED + at]];
      if (source && copy) delayed.set(copy, source);
    }
  }
  tokens.expect("endspecify");
}

function firstNamesOfArguments(tokens: Tokens): string[] {
  const names = [""];
  for (let depth = 0; !tokens.is(";") && tokens.kind !== "end"; tokens.advance()) {
    depth += Number(tokens.is("(") || tokens.is("[")) - Number(tokens.is(")") || tokens.is("]"));
    if (depth === 1 && tokens.is(",")) names.push("");
    else if (tokens.isName && !EDGE_WORD.test(tokens.text)) names[names.length - 1] ||= tokens.text;
  }
  return names;
}

/** Assignments for the delayed nets that nothing else drives. A model without its specify block still calls them `D_delayed`. */
export function delayedAssigns({
  delayed,
  nets,
  ports,
  assigns,
  instances,
  line,
}: VerilogModule): VerilogAssign[] {
  const named = nets.flatMap(({ name }): [string, string][] => {
    const port = /^(.+)_delayed$/.exec(name)?.[1];
    return port !== undefined && ports.includes(port) ? [[name, port]] : [];
  });
  const targets = [
    ...assigns.map(({ target }) => target),
    ...instances.map(({ connections }) => connections[0]?.value),
  ];
  const driven = new Set(targets.map((target) => target && "name" in target && target.name));
  return [...new Map([...named, ...delayed])]
    .filter(([copy]) => !driven.has(copy))
    .map(([copy, source]) => ({
      target: { kind: "name", name: copy },
      value: { kind: "name", name: source },
      line,
    }));
}
