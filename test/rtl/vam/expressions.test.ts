// Verilog computes each random expression on integers so wide that nothing is lost, by the manual's rules.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { evaluate } from "../../../rtl/model/evaluate.js";
import { VAM_OPERATORS } from "../../../rtl/vam/operators.js";
import { expectSameAsIcarus, hasIcarus } from "../../support/icarus.js";
import { vamSimulator } from "../../support/simulation.js";

const WIDTHS = [1, 3, 4, 8, 13, 16, 31, 32, 33, 64, 70];
const WIDEST = 250;

const bitsOf = (x) => `(${x.wire} & ((ONE << ${x.width}) - ONE))`;
const asSigned = (x) => ({
  ...x,
  wire: `((${x.wire} <<< ${256 - x.width}) >>> ${256 - x.width})`,
  signed: true,
});
const truth = (code) => ({ code: `(${code}) ? ONE : ZERO`, width: 1, signed: false });
const vector = (code, width) => ({ code, width, signed: false });
function common(a, b) {
  const signed = a.signed || b.signed;
  return { signed, width: Math.max(...[a, b].map((x) => x.width + Number(signed && !x.signed))) };
}
const unlessZero = (b, code) => `${b.wire} == ZERO ? ZERO : ${code}`;
const each = (names, ruleOf) => Object.fromEntries(names.split(" ").map((name) => [name, ruleOf(name)]));

const ARITHMETIC = {
  "+": (a, b) => ({ ...common(a, b), width: common(a, b).width + 1, code: `${a.wire} + ${b.wire}` }),
  "-": (a, b) => ({ signed: true, width: common(a, b).width + 1, code: `${a.wire} - ${b.wire}` }),
  "*": (a, b) => ({ ...common(a, b), width: a.width + b.width, code: `${a.wire} * ${b.wire}` }),
  "/": (a, b) => ({
    ...common(a, b),
    width: a.width + Number(b.signed),
    code: unlessZero(b, `${a.wire} / ${b.wire}`),
  }),
  "%": (a, b) => ({ ...a, code: unlessZero(b, `${a.wire} % ${b.wire}`) }),
  ...each("== != < <= > >=", (name) => (a, b) => truth(`${a.wire} ${name} ${b.wire}`)),
};
const shiftRight = (a, b) => `${a.wire} >>> (${bitsOf(b)} > 255 ? 255 : ${bitsOf(b)})`;
const RULES = {
  ...ARITHMETIC,
  ...each(
    Object.keys(ARITHMETIC)
      .map((name) => `s${name}`)
      .join(" "),
    (name) => (a, b) => ARITHMETIC[name.slice(1)](...[a, b].map((x) => (x.isNumber ? x : asSigned(x)))),
  ),
  ...each("& | ^", (name) => (a, b) => ({ ...common(a, b), code: `${a.wire} ${name} ${b.wire}` })),
  ...each("&& ||", (name) => (a, b) => truth(`${a.wire} != ZERO ${name} ${b.wire} != ZERO`)),
  ...each("? ?: if", () => (c, a, b) => ({
    ...common(a, b),
    code: `${c.wire} != ZERO ? ${a.wire} : ${b.wire}`,
  })),
  ...each(
    "bit []",
    () => (a, b) => vector(`(${shiftRight(a, b)}) & ONE`, b.isNumber && b.signed ? Infinity : 1),
  ),
  "~": (a) => ({ ...a, code: a.signed ? `~${a.wire}` : bitsOf({ ...a, wire: `~${a.wire}` }) }),
  "!": (a) => truth(`${a.wire} == ZERO`),
  "<<": (a, b) => ({
    ...a,
    width: a.width + (b.isNumber && !b.signed ? b.value : 2 ** b.width - 1),
    code: `${a.wire} <<< ${bitsOf(b)}`,
  }),
  ">>": (a, b) => ({ ...a, code: shiftRight(a, b) }),
  "s>>": (a, b) => ({ ...a, signed: true, code: shiftRight(asSigned(a), b) }),
  concat: (a, b) => vector(`(${bitsOf(a)} << ${b.width}) | ${bitsOf(b)}`, a.width + b.width),
  all: (a) => truth(`&${a.wire}[${a.width - 1}:0]`),
  any: (a) => truth(`|${a.wire}`),
  parity: (a) => truth(`^${a.wire}[${a.width - 1}:0]`),
  signed: (a) => ({ ...a, signed: true, code: asSigned(a).wire }),
  unsigned: (a) => vector(bitsOf(a), a.width),
};
/** These take numbers after their operand. */
const COUNTED = {
  slice: (a, n) => ({
    ...vector(`${a.wire}[${n + (n % 5)}:${n % 5}]`, n + 1),
    counts: `${n + (n % 5)} ${n % 5}`,
  }),
  repeat: (a, n) => ({
    ...vector(`{${(n % 3) + 1}{${a.wire}[${a.width - 1}:0]}}`, a.width * ((n % 3) + 1)),
    counts: (n % 3) + 1,
  }),
  zext: (a, n) => ({ ...vector(bitsOf({ wire: bitsOf(a), width: n }), n), counts: n }),
  sext: (a, n) => ({ ...vector(bitsOf({ wire: asSigned(a).wire, width: n }), n), counts: n }),
};

const leaves = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom(...WIDTHS).map((input) => ({ input })) },
  { weight: 1, arbitrary: fc.integer({ min: -9, max: 40 }).map((value) => ({ value })) },
);
const treesOf = (depth) =>
  depth === 0
    ? leaves
    : fc.record({
        name: fc.constantFrom(...VAM_OPERATORS.keys()),
        count: fc.integer({ min: 1, max: 40 }),
        operands: fc.array(fc.oneof(leaves, treesOf(depth - 1), treesOf(depth - 1)), {
          minLength: 3,
          maxLength: 3,
        }),
      });

/** Adds a wire for each node to `wires`. */
function translate({ input, value, name, count, operands }, wires) {
  const declare = (node) => ({
    ...node,
    wire: `w${wires.push(`wire signed [255:0] w${wires.length + 1} = ${node.code};`)}`,
  });
  if (input) return declare({ ...vector(`i${input}`, input), vam: `i${input}` });
  if (!name) {
    const width = value < 0 ? 33 - Math.clz32(~value) : Math.max(1, 32 - Math.clz32(value));
    return declare({ code: value, vam: value, value, width, signed: value < 0, isNumber: true });
  }
  const given = operands.slice(0, RULES[name]?.length ?? 1).map((operand) => translate(operand, wires));
  const { code, width, signed, counts } = RULES[name]?.(...given) ?? COUNTED[name](given[0], count);
  const vam = `(${name} ${given.map((x) => x.vam).join(" ")} ${name in COUNTED ? counts : ""})`;
  // The reader may fold a cast of a number into that number.
  const isAmbiguous = given[0].isNumber && /signed|ext|slice|concat|bit|\[/.test(name);
  return width > WIDEST || isAmbiguous ? given[0] : declare({ code, width, signed, vam });
}

function randomModel(count) {
  const wires = [];
  const outputs = fc
    .sample(
      fc.noBias(fc.tuple(fc.oneof(treesOf(1), treesOf(2), treesOf(3)), fc.constantFrom(...WIDTHS, 100))),
      count,
    )
    .map(([tree, size], at) => ({ ...translate(tree, wires), size, name: `o${at}` }));
  const inputs = WIDTHS.map((width) => `i${width}`);
  const vam = `(model top ${WIDTHS.map((width) => `(sig i${width} ${width})`).join(" ")}
    ${outputs.map(({ name, size, vam }) => `(sig ${name} ${size}) (fnode ${name} (inputs ${inputs.join(" ")}) (outputs ${name}) (assign (:= ${name} ${vam})))`).join("\n")})`;
  const verilog = `module top(${WIDTHS.map((width) => `input [${width - 1}:0] i${width}`)}, ${outputs.map(({ name, size }) => `output [${size - 1}:0] ${name}`)});
    localparam signed [255:0] ZERO = 0, ONE = 1;
    ${wires.join("\n")}
    ${outputs.map(({ name, wire }) => `assign ${name} = ${wire};`).join("\n")}
    endmodule`;
  return { vam, verilog };
}

describe("random expressions", () => {
  it.skipIf(!hasIcarus)("agree with Icarus Verilog, for every operator", () => {
    const { vam, verilog } = randomModel(1000);
    for (const name of VAM_OPERATORS.keys()) expect(vam).toContain(`(${name} `);
    expect(expectSameAsIcarus(vamSimulator(vam), verilog, 30)).toBe(1);
  });

  it("are simulated as the model defines them", () => {
    const simulator = vamSimulator(randomModel(300).vam);
    const { catalog, design } = simulator;
    const valueOf = (name) => BigInt(simulator.valueOf(catalog.signal(name)));
    const inputs = fc.tuple(...WIDTHS.map((width) => fc.bigInt(0n, (1n << BigInt(width)) - 1n)));
    const property = fc.property(inputs, (values) => {
      const slotOf = (at) => catalog.input(`i${WIDTHS[at]}`).slot;
      simulator.assign(
        values.map((value, at) => ({ slot: slotOf(at), value: WIDTHS[at] > 32 ? value : Number(value) })),
      );
      const defined = design.elements.map(({ name, behaviour }) =>
        evaluate(behaviour.outputs.get(name), valueOf),
      );
      expect(design.elements.map(({ name }) => valueOf(name))).toEqual(defined);
    });
    fc.assert(property);
  });
});
