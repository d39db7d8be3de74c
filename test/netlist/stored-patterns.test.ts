import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { circuitOf } from "../../circuit/handle.js";
import { faultsim, parseCircuit, readCircuit, run } from "../../index.js";
import { readGivenPatterns } from "../../netlist/given-patterns.js";
import { readOwnPatternFile } from "../../netlist/tester/own-pattern-file.js";
import { bitsOf } from "../../netlist/tester/pattern-file.js";
import { generatedText } from "../support/designs.js";
import { ROOT, scratchFolder } from "../support/environment.js";

it("still opens stored patterns of format 2, whose bits skip a clock", async () => {
  const stored = join(ROOT, "test/fixtures/patterns-v2");
  const circuit = await readCircuit(join(stored, "scan.v"), {
    libraries: [join(ROOT, "examples/cells.lib")],
  });
  const { summary } = await faultsim(circuit, { file: join(stored, "patterns.test") });
  expect(summary).toMatchObject({ wrongResponses: 0, faults: { collapsed: 54, detected: 50 } });
});

it("reads a file as we write it in place, to the same bits, and leaves any other to the full reader", async () => {
  const handle = await parseCircuit(generatedText("random", 90, { flipFlops: true }));
  const [design, folder] = [circuitOf(handle), scratchFolder()];
  const file = join(folder, "patterns.test");
  await (await run(handle, { fill: "x", faultModel: "transition", changeInputs: true })).write(folder);
  const text = readFileSync(file, "utf8");
  const { set } = readOwnPatternFile(file, design, {});
  expect(text).toContain("X");
  const { rows } = readGivenPatterns(text, file, design, {}, () => undefined);
  expect(
    rows.map((_, at) => ({ inputs: bitsOf(set.patterns, at), response: bitsOf(set.responses, at) })),
  ).toEqual(rows);
  for (const edited of [
    text.replace(/^2: ./m, "2: x"),
    text.replace(/^(2: .*).$/m, "$1Y"),
    text.replace(/\n3: /, " 3: "),
    text.replaceAll("\n", "\r\n"),
    text.slice(0, -2),
  ]) {
    writeFileSync(file, edited);
    expect(readOwnPatternFile(file, design, {})).toBeUndefined();
  }
});
