import fc from "fast-check";
import { expect, it } from "vitest";
import { parseCircuit, run } from "../../index.js";
import { designs, generatedText } from "../support/designs.js";
import { allPatterns, firstDetections, respond, X } from "../support/oracle.js";

const KEYWORDS = { BUFF: "buf" };

/** An input of the design is free, held at 0 or 1, or a net that nothing drives. */
function toVerilog({ inputs, outputs, gates }, uses) {
  const ports = inputs.filter((_, at) => uses[at] !== X);
  const statements = gates.map(
    ({ name, type, operands }) => `${KEYWORDS[type] ?? type.toLowerCase()} (${name}, ${operands});`,
  );
  return `module m (${ports.map((name) => `input ${name}, `).join("")}${outputs.map((_, at) => `output o${at}`)});
    ${statements.join("\n")}
    ${outputs.map((net, at) => `assign o${at} = ${net};`).join("\n")}
  endmodule`;
}

it("tells detected, untestable and redundant faults apart as three-valued exhaustive simulation does", async () => {
  const uses = fc.array(fc.noBias(fc.constantFrom("free", "free", "free", "0", "1", X, X)), {
    minLength: 5,
    maxLength: 5,
  });
  const combinational = designs({ luts: false }).map((design) => {
    const isPlain = ({ operands }) => operands.length > 0;
    const rename = (net) => (net.startsWith("q") ? "i0" : net);
    const gates = design.gates.map((gate) =>
      isPlain(gate)
        ? { ...gate, operands: gate.operands.map(rename) }
        : { ...gate, type: "NOT", operands: ["i0"] },
    );
    return { ...design, gates, outputs: design.outputs.map(rename), flipFlops: [] };
  });
  const options = fc.record({
    k: fc.integer({ min: 1, max: 3 }),
    engine: fc.constantFrom("auto", "sat"),
    fill: fc.constantFrom("random", "0", "1", "adjacent", "x"),
  });
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(combinational, uses, options, async (design, uses, options) => {
      const constraints = Object.fromEntries(
        design.inputs.flatMap((name, at) => (/\d/.test(uses[at]) ? [[name, Number(uses[at])]] : [])),
      );
      const result = await run(await parseCircuit(toVerilog(design, uses), { constraints }), options);
      const restricted = (bits) =>
        Array.from(bits, (bit, at) => (uses[at] === "free" ? bit : uses[at])).join("");
      const patterns = result.patterns().map(({ inputs }) => {
        const bits = [...inputs];
        return design.inputs.map((_, at) => (uses[at] === X ? X : bits.shift())).join("");
      });
      expect(patterns.map(restricted)).toEqual(patterns);
      expect(result.patterns().map(({ response }) => response)).toEqual(
        patterns.map((bits) => respond(design, bits)),
      );
      const [free, allowed, found] = [allPatterns(design), allPatterns(design).map(restricted), patterns].map(
        (list) => firstDetections(design, list),
      );
      // Outputs have other names here, and a floating net that nothing reads does not exist.
      const isComparable = (name) =>
        !name.includes("_PO") &&
        !design.outputs.includes(name.split(/ |->/)[0]) &&
        !design.outputs.includes(name.split(/ |->|#/)[1]);
      for (const { name, status, pattern } of result.faults()) {
        if (!free.has(name) || !isComparable(name)) continue;
        expect([name, status, pattern]).toEqual([
          name,
          allowed.get(name) ? "detected" : free.get(name) ? "untestable" : "redundant",
          found.get(name),
        ]);
        seen.add(status);
      }
      const count = (isCounted) => [...free.keys()].filter(isCounted).length;
      const statuses = [...result.faults()].map(({ status }) => status);
      expect(statuses.filter((status) => status === "detected")).toHaveLength(
        count((name) => allowed.get(name)),
      );
      expect(statuses.filter((status) => status === "untestable")).toHaveLength(
        count((name) => free.get(name) && !allowed.get(name)),
      );
    }),
    { numRuns: 500 },
  );
  expect([...seen].sort()).toEqual(["detected", "redundant", "untestable"]);
});

it("refuses the structural engines where values can be unknown", async () => {
  const circuit = await parseCircuit("module m (input a, output y); and (y, a, floating); endmodule");
  await expect(run(circuit, { engine: "podem" })).rejects.toThrow(/unknown values.*--engine auto/);
});

it("fills free bits as asked", async () => {
  const circuit = await parseCircuit(generatedText("random", 3000, { flipFlops: true }));
  const [random, zeros, ones, adjacent, kept] = await Promise.all(
    (["random", "0", "1", "adjacent", "x"] as const).map(async (fill) =>
      (await run(circuit, { fill }))
        .patterns()
        .map(({ inputs }) => inputs)
        .join("\n"),
    ),
  );
  const toggles = (bits) => bits.match(/0(?=1)|1(?=0)/g).length;
  expect(kept.match(/X/g).length).toBeGreaterThan(kept.length / 4);
  expect([zeros, ones]).toEqual([kept.replaceAll("X", "0"), kept.replaceAll("X", "1")]);
  for (const bits of [random, adjacent])
    expect(Array.from(bits, (bit, at) => (kept[at] === "X" ? "X" : bit)).join("")).toBe(kept);
  expect(toggles(adjacent)).toBeLessThan(Math.min(toggles(zeros), toggles(ones), toggles(random)));
});
