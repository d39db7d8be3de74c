import fc from "fast-check";
import { expect, it } from "vitest";
import { coneOf } from "../../circuit/bdd/circuit-functions.js";
import { collapseFaults, listFaults, siteOf } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { searchImages } from "../../circuit/images/image-search.js";
import { NodeKind } from "../../circuit/node-kind.js";
import { computeScoap } from "../../circuit/scoap.js";
import { packSubcircuit } from "../../shared/subcircuit.js";
import { FILL, forEachAddition } from "../../shared/tasks.js";
import { emptySet } from "../../shared/test-set.js";
import { DeadlinePassed, KernelInstance } from "../../worker/kernel-instance.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { commutedMultipliers, compileText, designs } from "../support/designs.js";
import { toBench } from "../support/oracle.js";
import { divider, squareRoot } from "../support/recurrences.js";

// Images and masking, against brute force: a set of patterns is a BigInt with a bit for each.

/** For each node, the patterns in which it is known to be 0, and those in which it is 1. */
function simulate({ kinds, faninStart, fanins }, inputs, all, fault = -1) {
  const stuck = fault & 1 ? [0n, all] : [all, 0n];
  const values = [];
  kinds.forEach((kind, node) => {
    const isOr = kind >> 1 === NodeKind.Or >> 1;
    const isXor = kind >> 1 === NodeKind.Xor >> 1;
    let [zero, one] =
      inputs[node] ?? (kind === NodeKind.Unknown ? [0n, 0n] : isOr || isXor ? [all, 0n] : [0n, all]);
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
      const [low, high] = fault >> 1 === kinds.length + pin ? stuck : values[fanins[pin]];
      if (isXor) [zero, one] = [(zero & low) | (one & high), (zero & high) | (one & low)];
      else [zero, one] = isOr ? [zero & low, one | high] : [zero | low, one & high];
    }
    values.push(fault >> 1 === node ? stuck : kind & 1 ? [one, zero] : [zero, one]);
  });
  return values;
}

function bruteForce(circuit) {
  const { inputCount, outputCount, kinds, fanins, launches } = circuit;
  const all = (1n << BigInt(2 ** inputCount)) - 1n;
  const inputs = Array.from({ length: inputCount }, (_, input) => {
    const zero = all / ((1n << BigInt(2 ** input)) + 1n);
    return [zero, all ^ zero];
  });
  const good = simulate(circuit, inputs, all);
  const where = (signal) => good[signal >> 1][signal & 1];
  const testsOf = (fault) => {
    const launch =
      launches?.[fault >> 1 < kinds.length ? fault >> 1 : fanins[(fault >> 1) - kinds.length]] ?? -1;
    const errors = simulate(circuit, inputs, all, fault)
      .map(([zero, one], node) => (zero & good[node][1]) | (one & good[node][0]))
      .slice(-outputCount);
    return errors.reduce((a, b) => a | b) & (launch < 0 ? all : where(launch ^ (fault & 1)));
  };
  return {
    testsOf,
    patternsOf: (signals) => signals.reduce((patterns, signal) => patterns & where(signal), all),
  };
}

const LIMITS = { seed: 1, patience: 0, faultSteps: 2e9, cutSteps: 2e9 };
const runner = new TaskRunner();

function runImages(circuit, faults, limits?, deadline?) {
  const subcircuit = packSubcircuit(circuit, computeScoap(circuit));
  const task = { kind: "image", faults, ...LIMITS, ...limits };
  return runner.run(subcircuit, emptySet(circuit.inputCount, 1), task, deadline);
}

/** Returns how many of the faults are proven redundant, and how many get a test. */
function checkImages(circuit, faults, limits?) {
  const { testsOf, patternsOf } = bruteForce(circuit);
  const { statuses, additions } = runImages(circuit, faults, limits);
  const proven = faults.filter((_, place) => statuses[place] === FaultStatus.Redundant);
  for (const fault of proven) expect(testsOf(fault)).toBe(0n);
  let tested = 0;
  forEachAddition(additions, (place, _, from, to) => {
    if (place === FILL) return;
    expect(patternsOf([...additions.subarray(from, to)]) & ~testsOf(faults[place])).toBe(0n);
    tested++;
  });
  return { proven: proven.length, tested };
}

function checkMasking(circuit, faults) {
  const { testsOf } = bruteForce(circuit);
  const kernel = new KernelInstance({ ...circuit, ...computeScoap(circuit) });
  kernel.set = emptySet(circuit.inputCount, 1);
  const masked = faults.filter((fault) => kernel.exports.isFaultMasked(fault, 1000));
  for (const fault of masked) expect(testsOf(fault)).toBe(0n);
  return masked.length;
}

/** Its constants become sources of X, and its faults need a launch from an input that nothing reads. */
function restricted(design, hasUnknowns, hasLaunches) {
  const circuit = compileText(`INPUT(launch)\n${toBench(design)}`);
  const { kinds, faninStart, inputCount } = circuit;
  const isConstant = (node) => node >= inputCount && faninStart[node] === faninStart[node + 1];
  return {
    ...circuit,
    kinds: kinds.map((kind, node) => (hasUnknowns && isConstant(node) ? NodeKind.Unknown : kind)),
    launches: hasLaunches ? Int32Array.from(kinds, (_, node) => (node === 0 ? -1 : node & 1)) : undefined,
  };
}

const RUNS = 100;

it("proves nothing wrong and finds only real tests, with X, launches and any budget", () => {
  const totals = { proven: 0, tested: 0, masked: 0 };
  const steps = fc.constantFrom(2e9, 2e9, 20_000, 500);
  fc.assert(
    fc.property(
      designs(),
      fc.boolean(),
      fc.boolean(),
      steps,
      (design, hasUnknowns, hasLaunches, faultSteps) => {
        const circuit = restricted(design, hasUnknowns, hasLaunches);
        const faults = listFaults(circuit);
        const { proven, tested } = checkImages(circuit, faults, { faultSteps });
        totals.proven += proven;
        totals.tested += tested;
        totals.masked += checkMasking(circuit, faults);
      },
    ),
    { numRuns: RUNS },
  );
  expect(Math.min(...Object.values(totals))).toBeGreaterThan(RUNS);
});

it.each([
  ["divider", divider(4)],
  ["square root", squareRoot(5)],
])("proves just the redundant faults of a small %s, and guesses a test for each other one", (_, text) => {
  const circuit = compileText(text);
  const observable = new Set(coneOf(circuit, [...circuit.kinds.keys()].slice(-circuit.outputCount)));
  const faults = collapseFaults(circuit).collapsed.filter((fault) => observable.has(siteOf(circuit, fault)));
  const { testsOf, patternsOf } = bruteForce(circuit);
  const limits = { ...LIMITS, mostGuesses: Infinity, checkIn: () => undefined };
  const { redundant, guesses } = searchImages(circuit, faults, limits);
  expect(new Set(redundant.map((place) => faults[place]))).toEqual(
    new Set(faults.filter((fault) => testsOf(fault) === 0n)),
  );
  const cubes = guesses.map((values) =>
    patternsOf(
      [...values.subarray(0, circuit.inputCount)].flatMap((value, input) =>
        value ? 2 * input + value - 1 : [],
      ),
    ),
  );
  for (const tests of Array.from(faults, testsOf))
    expect(tests === 0n || cubes.some((patterns) => (patterns & ~tests) === 0n)).toBe(true);
  expect(checkMasking(circuit, faults)).toBeGreaterThan(0);
});

it("gives up on multipliers long before its budget, and ends at a deadline", () => {
  const circuit = compileText(commutedMultipliers(16));
  const faults = Int32Array.of(2 * circuit.fanins.at(-1));
  let gates = 0;
  const { redundant } = searchImages(circuit, faults, { ...LIMITS, mostGuesses: 1, checkIn: () => gates++ });
  expect(redundant).toEqual([]);
  expect(gates).toBeLessThan(circuit.kinds.length / 2);
  expect(() => runImages(circuit, faults, {}, 0)).toThrow(DeadlinePassed);
});

it("gives masking up where a net has far more readers than its budget pays for", () => {
  const readers = Array.from({ length: 200 }, (_, at) =>
    [`INPUT(p${at})`, `n${at} = NOT(p${at})`, `y${at} = AND(e, p${at}, n${at})`, `OUTPUT(y${at})`].join("\n"),
  );
  const circuit = compileText(["INPUT(e)", ...readers].join("\n"));
  const kernel = new KernelInstance({ ...circuit, ...computeScoap(circuit) });
  kernel.set = emptySet(circuit.inputCount, 1);
  const stuckAtZero = 0;
  expect(kernel.exports.isFaultMasked(stuckAtZero, 300)).toBeFalsy();
  expect(kernel.exports.conflictCount.value).toBeLessThan(10_000);
  expect(kernel.exports.isFaultMasked(stuckAtZero, 10_000)).toBeTruthy();
});
