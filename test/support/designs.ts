import fc from "fast-check";
import { compileNetlist } from "../../circuit/compile.js";
import { parseBench } from "../../netlist/formats/bench-reader.js";
import { benchLines } from "../../netlist/formats/bench-writer.js";
import { generateNetlist } from "../../circuit/generators/generate.js";
import { sourcesOf } from "./oracle.js";

const PLAIN_TYPES = ["AND", "NAND", "OR", "NOR", "AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUFF"];

/**
 * Small designs with all that real files have: constants, wide XORs, a net twice on a gate, inputs that are
 * outputs, repeated outputs, unused inputs, dangling gates and flip-flops.
 */
export function designs({ luts = true, mostGates = 24 } = {}) {
  const choice = fc.noBias(fc.nat(9999));
  const gate = fc.record({
    type: fc.noBias(
      fc.constantFrom(...PLAIN_TYPES, ...PLAIN_TYPES, "vdd", "gnd", ...(luts ? ["LUT", "LUT", "LUT"] : [])),
    ),
    picks: fc.array(choice, { minLength: 1, maxLength: 4 }),
    table: fc.noBias(fc.nat(0xffff)),
  });
  return fc
    .record({
      inputCount: fc.integer({ min: 1, max: 5 }),
      flipFlops: fc.array(choice, { maxLength: 2 }),
      gates: fc.array(gate, { maxLength: mostGates, size: "max" }),
      outputs: fc.array(choice, { minLength: 1, maxLength: 4 }),
    })
    .map((raw) => {
      const inputs = Array.from({ length: raw.inputCount }, (_, at) => `i${at}`);
      const nets = [...inputs, ...raw.flipFlops.map((_, at) => `q${at}`)];
      // Half of the picks are recent nets, which makes the logic deep.
      const pick = (number) =>
        nets.at(-1 - ((number >> 1) % (number & 1 ? Math.min(3, nets.length) : nets.length)));
      const gates = raw.gates.map(({ type, picks, table }, at) => {
        const operands = picks.slice(0, { NOT: 1, BUFF: 1, vdd: 0, gnd: 0 }[type]).map(pick);
        nets.push(`g${at}`);
        return {
          name: `g${at}`,
          type,
          operands,
          table: type === "LUT" ? table % 2 ** (2 ** operands.length) : undefined,
        };
      });
      return {
        inputs,
        gates,
        outputs: raw.outputs.map(pick),
        flipFlops: raw.flipFlops.map((d, at) => ({ q: `q${at}`, d: pick(d) })),
      };
    });
}

export function patternsFor(design, bits: string[], maxLength: number) {
  const width = sourcesOf(design).length;
  const row = fc.string({ unit: fc.constantFrom(...bits), minLength: width, maxLength: width });
  return fc.array(row, { minLength: 1, maxLength, size: "max" });
}

export const generatedText = (kind, size, options?) =>
  [...benchLines(generateNetlist(kind, size, options)), ""].join("\n");

export const compileText = (text, warn: (message: string) => void = () => undefined) =>
  compileNetlist(parseBench(text, "test", "test.bench", warn));

/** Two multipliers with swapped operands, compared: proving that they agree is hard for any search. */
export function commutedMultipliers(width) {
  const original = generatedText("multiplier", width).replaceAll(/OUTPUT.*\n/g, "");
  const swapped = original
    .replaceAll(/INPUT.*\n/g, "")
    .replaceAll(/\b([abnp])(\d+)/g, (_, name, at) => ({ a: "b", b: "a", n: "m", p: "q" })[name] + at);
  return `${original}${swapped}OUTPUT(y)\ny = XOR(p${width}, q${width})\n`;
}
