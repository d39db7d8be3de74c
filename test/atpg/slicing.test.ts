import { expect, it } from "vitest";
import { Distributor } from "../../atpg/flow/distributor.js";
import { rankFaults, resistantCount } from "../../atpg/flow/ranking.js";
import { Slicer } from "../../atpg/flow/slicer.js";
import { workloadOf } from "../../atpg/flow/workload.js";
import { range } from "../../circuit/data/grouping.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { compileText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";

/** Wide AND gates side by side. No random pattern detects a fault on their inputs. */
function workloadOfGates(gates, k) {
  const lines = Array.from({ length: gates }, (_, gate) => {
    const inputs = Array.from({ length: 30 }, (_, pin) => `i${gate}_${pin}`);
    return [...inputs.map((name) => `INPUT(${name})`), `y${gate} = AND(${inputs})`, `OUTPUT(y${gate})`];
  });
  const circuit = compileText(lines.flat().join("\n"));
  const partOf = new Int32Array(circuit.kinds.length);
  return workloadOf(circuit, { partOf, k }, collapseFaults(circuit).collapsed);
}

it("lets the stretches of the line take turns in the ranking, each with its hardest faults first", async () => {
  const workload = workloadOfGates(16, 4);
  const { length } = workload.codes;
  const ranking = await rankFaults(new Distributor(workload, inlineExecutor()), range(length), 1);
  const resistant = [...ranking.order.subarray(0, resistantCount(ranking))];
  const stretchOf = (fault) => Math.floor((4 * fault) / length);
  expect(resistant).toHaveLength(16 * 31);
  expect(resistant.slice(0, 4).map(stretchOf).sort()).toEqual([0, 1, 2, 3]);
  const last = resistant.filter((fault) => stretchOf(fault) === 3);
  expect(last).toEqual(last.toSorted((a, b) => b - a));
});

it("cuts fewer slices where each would sweep the same logic for many blocks", () => {
  const workload = workloadOfGates(64, 8);
  const faults = range(workload.codes.length);
  const slicesAfter = (shareOfCircuit, blocks) => {
    const slicer = new Slicer(workload);
    const closureSize = shareOfCircuit * workload.circuit.kinds.length;
    slicer.learn(
      slicer.slice(faults).map((slice) => ({ ...slice, work: slice.faults.map(() => 1000), closureSize })),
    );
    return slicer.slice(faults, blocks).length;
  };
  expect(slicesAfter(1 / 16, 1000)).toBe(16);
  expect(slicesAfter(1, 1)).toBe(16);
  expect(slicesAfter(1, 1000)).toBeLessThan(4);
});
