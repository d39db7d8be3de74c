import { describe, expect, it } from "vitest";
import { connectionsOf } from "../../../rtl/model/connections.js";
import { parseVamDesign } from "../../../rtl/vam/vam-reader.js";
import { InputError } from "../../../circuit/io/input-error.js";
import { example, vamSession } from "../../support/simulation.js";

const parse = (text, warn = expect.fail) => parseVamDesign(text, "m.vam", warn);
const names = (list) => list.map(({ name }) => name);

describe("the VAM reader", () => {
  it("gives elements, ports, connections, inputs and outputs", () => {
    const design = parse(`(model m
      (fnode pick (input s a q) (output d) (assign (:= d (? s a q))))
      (reg r 8 (d d) (q q))
      (fnode twice (inputs q) (outputs y) (assign (:= y (* q 2))))
      (sig s 1) (sig a 8) (sig d 8) (sig q 8) (sig y 9))`);
    expect(design.elements.map(({ kind, at }) => [kind, at.line])).toEqual([
      ["multiplexer", 2],
      ["register", 3],
      ["unit", 4],
    ]);
    expect(design.inputs.map(({ name, role }) => `${name} ${role}`)).toEqual(["s control", "a data"]);
    expect(names(design.outputs)).toEqual(["y"]);
    const end = ({ element, port }) => `${element?.name ?? ""}.${port.name}`;
    expect(connectionsOf(design).map(({ from, to, width }) => `${end(from)} ${end(to)} ${width}`)).toEqual([
      ".s pick.s 1",
      ".a pick.a 8",
      "r.q pick.q 8",
      "pick.d r.d 8",
      "r.q twice.q 8",
      "twice.y .y 9",
    ]);
  });

  it("takes a declared output even if the model reads it", () => {
    expect(names(parse(example("counter.vam")).outputs)).toEqual(["dataOut"]);
  });

  it("passes over comments, and over unknown attributes with one warning each", () => {
    const warnings = [];
    const text = `/* ( */ (MODEL m ; )\r\n(author "a ) b") // (\r(sig a/**/1 (colour red))\n(Sig b 1 (colour (deep blue))))\x1a`;
    expect(names(parse(text, (warning) => warnings.push(warning)).signals)).toEqual(["a", "b"]);
    expect(warnings).toEqual(['m.vam:2: "author" is ignored.', 'm.vam:3: "colour" is ignored.']);
  });

  it.each([
    ["(+ a b)", 9, "300"],
    ["(>> (+ a b) 1)", 8, "150"],
    ["(+ a b 1 2)", 8, "47"],
    ["(- b a)", 16, "65436"],
    ["(- a)", 8, "56"],
    ["(< (- b a) 0)", 1, "1"],
    ["(~ a)", 16, "55"],
    ["(s< a 5)", 1, "1"],
    ["(s/ a 3)", 8, "238"],
    ["(/ a 0)", 8, "0"],
    ["(concat 0b001 0x0f 2)", 16, "1086"],
    ["(<< 1 a)", 201, String(1n << 200n)],
    ["(<< b (* a a a a))", 8, "0"],
    ["0xFFFF_FFFF_FFFF_FFFF", 64, String(2n ** 64n - 1n)],
  ])("with a = 200 and b = 100, %s in %i bits is %s", async (expression, width, value) => {
    const { say } = vamSession(`(model m (sig a 8) (sig b 8) (sig y ${width})
      (fnode f (inputs a b) (outputs y) (assign (:= y ${expression}))))`);
    expect(await say("setinput a 200", "setinput b 100", "dumpsig y dec")).toEqual([value]);
  });

  const copy = (name, from, to) =>
    `(fnode ${name} (input ${from}) (output ${to}) (assign (:= ${to} ${from})))`;
  const assigning = (expression) => `(fnode f (input a) (output b) (assign (:= b ${expression})))`;
  it.each([
    [`${copy("f", "a", "b")}\n${copy("g", "b", "a")}`, ':2: function nodes form a cycle: "f" -> "g" -> "f"'],
    [`${copy("f", "a", "b")}\n(reg r 4 (q b))`, ':3: signal "b" is written by both "f" (line 2) and "r"'],
    ["(reg r 4\n(d c))", ':3: signal "c" is not declared'],
    ["(reg r 4 (d A))", 'Write "a": letter case matters'],
    ["(inputs a)\n(reg r 4 (q a))", ':3: input "a" is written by "r"'],
    ["(sig a 2)", ':2: signal "a" is already declared on line 1'],
    ["(reg r 1)\n(mem r 1 1 1)", ':3: "r" is already declared on line 2'],
    ["(sig c 0)", ':2: the width is "0". Give a whole number from 1 to 65536'],
    ["(sig c)", ":2: this sig is incomplete. Write (sig NAME WIDTH)"],
    ["(reg r 4 (d a) (d b))", ":2: d is given more than once"],
    ["(reg r 4 (d a)\n(reg s 4))", ":3: this reg lies inside another declaration"],
    ["(mem m 4 2 5)", ':2: the number of cells is "5". Give a whole number from 1 to 4'],
    ["(mem m 4 4 4 (ports (port (dir rw))))", ':2: "rw" is not a direction'],
    ["(mem m 4 4 4 (ports (port (dir ro) (timing 1))))", ":2: a read port's timing is"],
    ["(mem m 4 4 4 (ports (port (dir ro) (data a))))", ":2: this port has no addr"],
    [assigning("\n(+ a c)"), ':3: signal "c" is not declared'],
    [assigning("b"), ':2: "b" is not among the inputs of "f"'],
    [assigning("(a + 1)"), ':2: "a" is not an operator'],
    [assigning("(== a)"), ':2: "==" is given 1 operands. Give it 2'],
    [assigning("(slice a 0 1)"), ':2: operand 2 of "slice" is out of range'],
    [assigning("0b12"), ':2: "0b12" is not a number'],
    [assigning("9".repeat(30_000)), "has over 65536 bits"],
    [assigning("(~ ".repeat(100_000)), ":2: parentheses nest over 500 deep"],
    ["(fnode f (output a b) (assign (:= a 1)))", ':2: output "b" is never assigned'],
    ["(fnode f (output a) (assign (:= a 1) (:= a 2)))", ':2: signal "a" is assigned twice'],
    ["(sig c 1", ':1: this "(" is never closed'],
    ["(sig c 1))", ':2: this ")" closes nothing'],
    ["/* (sig c 1)", ":2: this comment never ends"],
  ])("refuses fault %#", (body, message) => {
    const reading = () => parse(`(model m (sig a 4) (sig b 4)\n${body})`);
    expect(reading).toThrow(InputError);
    expect(reading).toThrow(message);
  });

  it("copes with the deepest expression allowed, and with a long chain of nodes", async () => {
    const chain = Array.from(
      { length: 20_000 },
      (_, at) => `(sig s${at + 1} 4) ${copy(`f${at}`, `s${at}`, `s${at + 1}`)}`,
    );
    const deep = `${"(s+ 1 ".repeat(496)}a${")".repeat(496)}`;
    const { say } = vamSession(
      `(model m (sig a 4) (sig b 4) (sig s0 4) ${assigning(deep)} ${chain.reverse().join("\n")})`,
    );
    expect(await say("setinput s0 9", "setinput a 3", "dumpsig s20000 dec", "dumpsig b dec")).toEqual([
      "9",
      "3",
    ]);
  });
});
