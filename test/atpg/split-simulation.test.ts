import { expect, it } from "vitest";
import { Distributor } from "../../atpg/flow/distributor.js";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { workloadOf } from "../../atpg/flow/workload.js";
import { randomMatrix } from "../../circuit/data/bit-matrix.js";
import { wholePatterns } from "../../circuit/data/cubes.js";
import { range } from "../../circuit/data/grouping.js";
import { Random } from "../../circuit/data/random.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { compileText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";

/** A register file's read port: each address line reaches all outputs, and most faults need one address of many. */
function readPort(addressBits, width) {
  const lines = [];
  for (let bit = 0; bit < addressBits; bit++) lines.push(`INPUT(a${bit})`, `na${bit} = NOT(a${bit})`);
  const words = [...Array(2 ** addressBits).keys()];
  for (const word of words)
    lines.push(
      `s${word} = AND(${Array.from({ length: addressBits }, (_, bit) => `${(word >> bit) & 1 ? "" : "n"}a${bit}`)})`,
    );
  for (let column = 0; column < width; column++) {
    for (const word of words)
      lines.push(`INPUT(d${word}_${column})`, `r${word}_${column} = AND(s${word}, d${word}_${column})`);
    lines.push(`y${column} = OR(${words.map((word) => `r${word}_${column}`)})`, `OUTPUT(y${column})`);
  }
  return lines.join("\n");
}

const circuit = compileText(readPort(8, 24));

it.each([[{ enough: 1, listed: 1 }], [{ enough: 4, listed: 4 }], [{ enough: 24, listed: 0 }]])(
  "gives one task's answer however a simulation is split: %o",
  async (request) => {
    const { collapsed } = collapseFaults(circuit);
    const whole = { partOf: new Int32Array(circuit.kinds.length), k: 1 };
    const workload = workloadOf(circuit, whole, collapsed);
    const patterns = wholePatterns(randomMatrix(circuit.inputCount, 1000, new Random(1)));
    const firstBlocks = new Set();
    const answerOn = async (slots, faults) => {
      const distributor = new Distributor(
        workload,
        inlineExecutor({ slots, onTask: ({ task }) => firstBlocks.add(task.firstBlock) }),
      );
      const found = await distributor.withCubes(patterns, (log) =>
        distributor.simulate(log, { faults, hasUnknownBits: false, ...request }),
      );
      return request.listed > 0 ? found : found.map((count) => Math.min(count, request.enough));
    };
    for (const faults of [
      range(collapsed.length),
      range(collapsed.length).filter((fault) => fault % 37 === 0),
    ])
      for (const slots of [2, 5, 16])
        expect(await answerOn(slots, faults)).toEqual(await answerOn(1, faults));
    expect(firstBlocks.size).toBeGreaterThan(3);
  },
);

it("decides the faults that have no test in the cones that a search tries first", async () => {
  // Through g, faults of the address lines reach one more output; t is never 1, so some of its faults are redundant.
  const text = `${readPort(8, 24)}\nt = AND(a0, na0)\nu = OR(t, a1)\n${Array.from({ length: 24 }, (_, at) => `g${at} = AND(u, y${at})\nOUTPUT(g${at})`).join("\n")}`;
  const wide = compileText(text);
  const summaryWith = async (options) =>
    (await generateTests({ circuit: wide, settings: resolveSettings(wide, options) }, inlineExecutor(), {}))
      .summary;
  // FAN always searches in the whole closure.
  const expected = (await summaryWith({ k: 1, engine: "fan", effort: "fast" })).faults;
  expect(expected.redundant).toBeGreaterThan(0);
  expect((await summaryWith({ k: 16 })).faults).toEqual(expected);
});
