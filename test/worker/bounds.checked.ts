import { expect, it } from "vitest";
import { createAnalyzer } from "../../worker/fault-analyzer.js";
import { readCircuitOf } from "../../netlist/netlist-file.js";

// Runs only against the checked kernel, and shows that it really is the one in use.

it("names the place where the kernel leaves an array", () => {
  const text = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)";
  const circuit = readCircuitOf({ netlists: [{ name: "and.bench", text }] }, () => undefined);
  const noSuchFault = 2 * (circuit.kinds.length + circuit.fanins.length);
  expect(() => createAnalyzer(circuit).search(noSuchFault, "sat", 10)).toThrow(
    /Index out of range at \S+:\d+/,
  );
});
