import { join } from "node:path";
import { expect, it } from "vitest";
import { faultsim, readCircuit } from "../../index.js";
import { ROOT } from "../support/environment.js";

it("still opens stored patterns of format 2, whose bits skip a clock", async () => {
  const stored = join(ROOT, "test/fixtures/patterns-v2");
  const circuit = await readCircuit(join(stored, "scan.v"), {
    libraries: [join(ROOT, "examples/cells.lib")],
  });
  const { summary } = await faultsim(circuit, { file: join(stored, "patterns.test") });
  expect(summary).toMatchObject({ wrongResponses: 0, faults: { collapsed: 54, detected: 50 } });
});
