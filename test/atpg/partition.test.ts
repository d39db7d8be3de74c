import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  partitionCircuit,
  partitionOf,
  PARTITIONERS,
  QUICK_SCHEDULE,
} from "../../atpg/partition/partition.js";
import { parseCircuit, partition } from "../../index.js";
import { namedAssignment } from "../../netlist/lists/partition-file.js";
import { compileText, designs, generatedText } from "../support/designs.js";
import { sourcesOf, toBench } from "../support/oracle.js";

const SEARCHES = PARTITIONERS.filter((method) => method !== "input" && method !== "output");
const SHORT = { sweeps: 2, maxIterations: 60, population: 10, generations: 20, cycles: 6 };
const SAMPLE = designs({ mostGates: 120 }).filter(({ gates }) => gates.length >= 6);
const ALU = await parseCircuit(generatedText("alu", 16));

/** For each net, the names of its gates. */
function netsOf(design) {
  return [...sourcesOf(design), ...design.gates.map(({ name }) => name)].map((net) =>
    design.gates
      .filter(({ name, operands }) => name === net || operands.includes(net))
      .map(({ name }) => name),
  );
}

const cutsOn = (nets, assignment) =>
  nets.reduce(
    (cuts, gates) => cuts + Math.max(new Set(gates.map((gate) => assignment[gate])).size - 1, 0),
    0,
  );

const gatesOf = (assignment, part) => Object.keys(assignment).filter((gate) => assignment[gate] === part);

function recountComponents(nets, gates) {
  const unseen = new Set(gates);
  const flood = (gate) =>
    unseen.delete(gate) &&
    nets
      .filter((net) => net.includes(gate))
      .flat()
      .forEach(flood);
  return gates.filter((gate) => flood(gate) !== false).length;
}

const total = (values) => values.reduce((sum, value) => sum + value, 0);

describe.each(PARTITIONERS)("%s", (method) => {
  it("reports the cuts, sizes, cost and components of its assignment, and keeps within theta", async () => {
    const options = fc.record({
      k: fc.integer({ min: 1, max: 6 }),
      seed: fc.nat(),
      theta: fc.constantFrom(0.3, 0.25, 0, 1),
      beta: fc.constantFrom(500, 1, 0),
      connected: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(SAMPLE, options, async (design, options) => {
        const { k, theta, beta } = options;
        const circuit = await parseCircuit(toBench(design));
        const { cuts, sizes, cost, components, assignment } = await partition(circuit, {
          ...SHORT,
          ...options,
          method,
          alpha: 70,
        });
        const nets = netsOf(design);
        const parts = Array.from({ length: k }, (_, part) => gatesOf(assignment, part));
        expect(parts.flat().sort()).toEqual(design.gates.map(({ name }) => name).sort());
        expect(cuts).toBe(cutsOn(nets, assignment));
        expect(cost).toBe(70 * cuts + beta * k);
        expect(sizes).toEqual(parts.map((gates) => gates.length));
        expect(components).toEqual(parts.map((gates) => recountComponents(nets, gates)));
        const mean = design.gates.length / k;
        expect(Math.min(...sizes)).toBeGreaterThanOrEqual(Math.max((1 - theta) * Math.floor(mean), 1));
        expect(Math.max(...sizes)).toBeLessThanOrEqual(
          Math.max((1 + theta) * Math.floor(mean), Math.ceil(mean)),
        );
      }),
      { numRuns: 60 },
    );
  });

  it("counts its cuts rightly on the quick schedule, as partitionOf does", async () => {
    await fc.assert(
      fc.asyncProperty(SAMPLE, fc.integer({ min: 1, max: 6 }), fc.nat(), async (design, k, seed) => {
        const circuit = compileText(toBench(design));
        const { parts, sizes, cuts } = await partitionCircuit(circuit, {
          k,
          method,
          seed,
          schedule: QUICK_SCHEDULE,
        });
        expect(cuts).toBe(cutsOn(netsOf(design), namedAssignment(circuit, parts)));
        expect(partitionOf(circuit, parts)).toEqual({ parts, sizes, cuts });
      }),
      { numRuns: 30 },
    );
  });

  it("gives each gate a part of its own when K is the gate count, and refuses more", async () => {
    const circuit = await parseCircuit(generatedText("adder", 8));
    const { sizes } = await partition(circuit, { ...SHORT, k: circuit.gates, method });
    expect(new Set(sizes)).toEqual(new Set([1]));
    await expect(partition(circuit, { k: circuit.gates + 1, method })).rejects.toThrow(
      `has ${circuit.gates} gates`,
    );
  });

  it("connects the parts on request", async () => {
    const { components } = await partition(ALU, { ...SHORT, k: 7, method, connected: true });
    expect(components).toEqual([1, 1, 1, 1, 1, 1, 1]);
  });
});

describe.each(SEARCHES)("the search of %s", (method) => {
  it("depends on the seed alone", async () => {
    const search = async (seed) => (await partition(ALU, { ...SHORT, k: 4, method, seed })).assignment;
    expect(await search(5)).toEqual(await search(5));
    expect(await search(5)).not.toEqual(await search(6));
  });

  it("cuts less than either initial solution, and its history ends at the result", async () => {
    const initial = await Promise.all(["input", "output"].map((method) => partition(ALU, { k: 4, method })));
    const { cuts, convergence } = await partition(ALU, { k: 4, method, sweeps: 2, cycles: 6 });
    expect(cuts).toBeLessThan((method === "ga" ? 1 : 0.8) * Math.min(...initial.map(({ cuts }) => cuts)));
    const history = convergence.history.map(({ cuts }) => cuts);
    expect(history).toEqual([...new Set(history)].sort((a, b) => b - a));
    expect(history.at(-1)).toBe(cuts);
  });

  it("lets a timer abort it", async () => {
    const endless = { maxIterations: 1e9, tfactor: 1, generations: 1e9, mutationRate: 1, cycles: 1e9 };
    const running = partition(ALU, { ...endless, k: 4, method, signal: AbortSignal.timeout(30) });
    await expect(running).rejects.toMatchObject({ name: "TimeoutError" });
  });
});

it("comes with multilevel within one cut of brute force", async () => {
  const tiny = designs({ mostGates: 11 }).filter(({ gates }) => gates.length >= 8);
  await fc.assert(
    fc.asyncProperty(tiny, async (design) => {
      const nets = netsOf(design);
      const { length } = design.gates;
      const mean = Math.floor(length / 2);
      let fewest = Infinity;
      for (let bits = 0; bits < 2 ** length; bits++) {
        const assignment = Object.fromEntries(design.gates.map(({ name }, at) => [name, (bits >> at) & 1]));
        const ones = total(Object.values(assignment));
        if ([ones, length - ones].every((size) => Math.abs(size - mean) <= 0.3 * mean))
          fewest = Math.min(fewest, cutsOn(nets, assignment));
      }
      const { cuts } = await partition(await parseCircuit(toBench(design)), { k: 2, method: "multilevel" });
      expect([0, 1]).toContain(cuts - fewest);
    }),
    { numRuns: 20 },
  );
});

it("keeps the balance where the circuit allows no connected parts", async () => {
  const gates = Array.from({ length: 12 }, (_, at) => `INPUT(a${at})\nOUTPUT(y${at})\ny${at} = NOT(a${at})`);
  const found = await partition(await parseCircuit(gates.join("\n")), { k: 3, theta: 0, connected: true });
  expect(found).toMatchObject({ cuts: 0, sizes: [4, 4, 4], components: [4, 4, 4] });
});

it.each([
  ["msats", { tfactor: 0.5, tfinal: 10 }, "temperature", 4],
  ["sa", { maxIterations: 7, maxFailures: 8 }, "iterations", 7],
  ["ga", { generations: 3 }, "iterations", 3],
  ["output", {}, "none", 0],
])("stops %s with %j by the rule %s", async (method, options, stop, iterations) => {
  expect((await partition(ALU, { k: 4, method, ...options })).convergence).toMatchObject({
    stop,
    iterations,
  });
});

it("stops after a quarter of the iterations without a gain, and a population that has converged", async () => {
  const { convergence } = await partition(ALU, { k: 4, method: "sa", t0: 1, maxIterations: 400 });
  expect(convergence).toMatchObject({
    stop: "failures",
    iterations: convergence.history.at(-1).iteration + 100,
  });
  expect((await partition(ALU, { k: 4, method: "ga", mutationRate: 0 })).convergence.stop).toBe("converged");
});

it("is plain annealing when MSATS has no tenure", async () => {
  const search = async (method, tenure) =>
    (await partition(ALU, { ...SHORT, k: 4, method, tenure })).assignment;
  expect(await search("msats", 0)).toEqual(await search("sa", 3));
  expect(await search("msats", 3)).not.toEqual(await search("sa", 3));
});

it("reports progress, and stops when the signal is aborted", async () => {
  const controller = new AbortController();
  const iterations = [];
  const onProgress = ({ iteration }) =>
    iterations.push(iteration) === 3 && controller.abort(new Error("enough"));
  const running = partition(ALU, {
    k: 4,
    method: "msats",
    signal: controller.signal,
    onProgress,
  });
  await expect(running).rejects.toThrow("enough");
  expect(iterations).toEqual([1, 2, 3]);
});
