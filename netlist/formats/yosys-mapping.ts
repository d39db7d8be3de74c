import { literalOf, supportOf, variable, type Expression, type Literal } from "../../circuit/expression.js";
import { STATE, signalPinsOf, usableCells, type CellType } from "../design/cell-type.js";
import { identifier } from "../verilog/identifiers.js";
import { headLines } from "../verilog/writer.js";

// A cell library in the forms that Yosys and ABC map to. They are not given the Liberty files, since they read less of
// that format than foundries write, and would use cells that are not meant for logic.

const MOST_GATE_INPUTS = 6;
const PLAIN_NAME = /^[A-Za-z_]\w*$/;
/** ABC needs a buffer, which the library need not have. It becomes a wire. */
const WIRE = "faultmesh_wire";

export interface YosysMapping {
  /** Verilog with every cell's ports, for RTL that instantiates cells. */
  readonly stubs: string;
  /** The logic gates in ABC's genlib format, unless there are none. */
  readonly gates?: string;
  /** Verilog for `techmap`. */
  readonly rules: string;
  /** Yosys's flip-flop and latch types that `rules` has cells for. */
  readonly storage: readonly string[];
}

export function yosysMappingOf(types: readonly CellType[]): YosysMapping {
  const usable = usableCells(types);
  const rules = new Map<string, string>();
  for (const type of usable) {
    const rule = storageRule(type) ?? tristateRule(type);
    if (rule && !rules.has(rule.name)) rules.set(rule.name, ruleText(type, rule));
  }
  const gates = usable.flatMap(gateLines);
  const builtIn = [
    "_const0_ 0 Y=CONST0;",
    "_const1_ 0 Y=CONST1;",
    `${WIRE} 1 Y=A; PIN * NONINV 1 999 1 0 1 0`,
  ];
  return {
    stubs: types.flatMap((type) => ["(* blackbox *)", ...headLines(type), "endmodule\n"]).join("\n"),
    gates: gates.length > 0 ? [...builtIn, ...gates].map((gate) => `GATE ${gate}\n`).join("") : undefined,
    rules: [...rules.values(), `module ${WIRE} (input A, output Y); assign Y = A; endmodule\n`].join("\n"),
    storage: [...rules.keys()].filter((name) => name.startsWith("$_D")),
  };
}

function gateLines(type: CellType): string[] {
  const { inputs, outputs } = signalPinsOf(type);
  const { name: output, function: value, isOff } = type.pins[outputs[0]] ?? {};
  const names = [type.name, ...[...inputs, ...outputs].map((pin) => type.pins[pin].name)];
  if (type.storage || !value || isOff || outputs.length > 1 || value.op === "variable") return [];
  if (inputs.length === 0 || inputs.length > MOST_GATE_INPUTS) return [];
  if (supportOf(value).length !== inputs.length || !names.every((name) => PLAIN_NAME.test(name))) return [];
  const formula = formulaOf(value, type);
  if (formula.includes("?")) return [];
  return [`${type.name} ${type.area || inputs.length} ${output}=${formula}; PIN * UNKNOWN 1 999 1 0 1 0`];
}

function formulaOf(expression: Expression, type: CellType): string {
  if (expression.op === "constant") return "?";
  if (expression.op === "variable") return type.pins[expression.index].name;
  if (expression.op === "not") return `!${formulaOf(expression.operand, type)}`;
  const operands = expression.operands.map((operand) => formulaOf(operand, type));
  if (expression.op === "xor") return operands.reduce((a, b) => `(${a}*!${b}+!${a}*${b})`);
  return `(${operands.join(expression.op === "and" ? "*" : "+")})`;
}

/** A cell in the place of one of Yosys's: what each of its input pins takes, and which pin gives the output. */
interface Rule {
  readonly name: string;
  readonly inputs: readonly (readonly [port: string, pin: Literal])[];
  readonly output: readonly [port: string, pin: Literal];
}

function storageRule({ storage, pins }: CellType): Rule | undefined {
  const data = storage && literalOf(storage.next);
  if (!storage || !data || data.index < 0) return undefined;
  // Yosys's cells store D, so a cell that stores its inverse has its set and its reset the other way round.
  const controls = data.isInverted ? [storage.clear, storage.preset] : [storage.preset, storage.clear];
  const [set, reset] = controls.map((control) => control && literalOf(control));
  const outputs = pins.flatMap(({ function: value, isOff }, index) => {
    const state = value && !isOff && literalOf(value);
    if (!state || state.index >= 0) return [];
    return [{ index, isInverted: (state.isInverted !== data.isInverted) === (state.index === STATE) }];
  });
  const output = outputs.find(({ isInverted }) => !isInverted) ?? outputs.at(0);
  if (!output || (controls[0] && !set) || (controls[1] && !reset)) return undefined;
  const clock = { index: storage.clock, isInverted: storage.isClockInverted };
  const used = [clock, set, reset].filter((pin) => pin !== undefined);
  const ports = [storage.isLatch ? "E" : "C", ...(set && reset ? ["S", "R"] : ["R"])];
  const family = `${storage.isLatch ? "DLATCH" : "DFF"}${set && reset ? "SR" : ""}`;
  const polarities = used.map(({ isInverted }) => (isInverted ? "N" : "P")).join("");
  return {
    name: `$_${family}_${polarities}${used.length === 2 ? Number(set !== undefined) : ""}_`,
    inputs: [...used, data].map(({ index }, at) => [
      at < used.length ? ports[at] : "D",
      { index, isInverted: false },
    ]),
    output: ["Q", output],
  };
}

function tristateRule(type: CellType): Rule | undefined {
  const { outputs } = signalPinsOf(type);
  const { function: value, isOff } = type.pins[outputs[0]] ?? {};
  const [data, off] = [value, isOff].map((expression) => literalOf(expression ?? variable(STATE)));
  if (outputs.length !== 1 || !data || !off || data.index < 0 || off.index < 0) return undefined;
  return {
    name: "$_TBUF_",
    inputs: [
      ["A", data],
      ["E", { index: off.index, isInverted: !off.isInverted }],
    ],
    output: ["Y", { index: outputs[0], isInverted: false }],
  };
}

function ruleText(type: CellType, { name, inputs, output: [result, output] }: Rule): string {
  const connection = ({ index }: Literal, net: string): string =>
    `.${identifier(type.pins[index].name)}(${net})`;
  const connections = [
    ...inputs.map(([port, pin]) => connection(pin, pin.isInverted ? `${port}_n` : port)),
    connection(output, output.isInverted ? `${result}_n` : result),
  ];
  const inverters = [
    ...inputs.flatMap(([port, { isInverted }]) => (isInverted ? [[port, `${port}_n`]] : [])),
    ...(output.isInverted ? [[`${result}_n`, result]] : []),
  ];
  return `module ${identifier(name)} (input ${inputs.map(([port]) => port).join(", ")}, output ${result});
${inverters.map(([from, to]) => `  \\$_NOT_ not_${from} (.A(${from}), .Y(${to}));\n`).join("")}  ${identifier(type.name)} _TECHMAP_REPLACE_ (${connections.join(", ")});
endmodule`;
}
