import fc from "fast-check";
import { expect, it } from "vitest";
import { measureConflicts } from "../../dft/conflicts.js";
import { exactSyndrome, sampledSyndrome } from "../../dft/syndrome.js";
import { TestCounts } from "../../dft/test-counts.js";
import { listFaults as listCodes } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { Random } from "../../circuit/data/random.js";
import { compileText, designs, generatedText } from "../support/designs.js";
import { scratchFolder } from "../support/environment.js";
import { succeed } from "../support/icarus.js";
import { allPatterns, detects, listFaults, toBench } from "../support/oracle.js";

it("raises a testability of 0 to 1/8 by duplication, as in the first example of Ladnushkin and Aryashev", async () => {
  const cwd = scratchFolder({
    "before.bench":
      "OUTPUT(f)\nx1 = DFF(f)\nx2 = DFF(f)\nothers = NOR(x1, x2)\ng = BUFF(x2)\nf = AND(g, others)\n",
    "g.flt": "g /0\n",
  });
  const { duplicates } = await succeed(
    cwd,
    "dft",
    "duplicate",
    "before.bench",
    "--budget",
    "1",
    "--method",
    "paper",
    "-o",
    "after.bench",
  );
  expect(duplicates).toMatchObject([{ flipFlop: "x2", copy: "x2_copy" }]);
  const testabilityIn = async (file) =>
    (await succeed(cwd, "dft", "testability", file, "--faults", "g.flt")).faults;
  expect(await testabilityIn("before.bench")).toMatchObject([{ testability: 0, isExact: true }]);
  expect(await testabilityIn("after.bench")).toMatchObject([{ testability: 1 / 8, isExact: true }]);
});

it("gives the exact syndromes that brute force gives", () => {
  fc.assert(
    fc.property(designs({ mostGates: 12 }), (design) => {
      const circuit = compileText(toBench(design));
      const names = new FaultNames(circuit);
      const patterns = allPatterns(design);
      const found = Array.from(listCodes(circuit), (fault) => [
        names.of(fault),
        exactSyndrome(circuit, fault).testability,
      ]);
      const counted = listFaults(design).map((fault) => [
        fault.name,
        patterns.filter((bits) => detects(design, bits, fault)).length / patterns.length,
      ]);
      expect(found.sort()).toEqual(counted.sort());
    }),
    { numRuns: 150 },
  );
});

it("samples where a cone is too large, with an interval that holds the truth 95 times in 100", async () => {
  const cwd = scratchFolder({ "m.bench": generatedText("multiplier", 16), "a.flt": "a0 /0\n" });
  const [{ isExact, low, high }] = (await succeed(cwd, "dft", "testability", "m.bench", "--faults", "a.flt"))
    .faults;
  // The fault shows whenever a0 is 1 and b is not 0.
  expect([isExact, low < 0.5 && high > 0.5, high - low < 0.03]).toEqual([false, true, true]);
  const random = new Random(1);
  const intervals = Array.from({ length: 2000 }, () =>
    sampledSyndrome(Array.from({ length: 400 }).filter(() => random.fraction() < 0.03).length, 400),
  );
  expect(
    intervals.filter((interval) => interval.low <= 0.03 && interval.high >= 0.03).length / 2000,
  ).toBeCloseTo(0.95, 1.3);
});

it("measures the conflicts at branches by formulas 4 to 7", () => {
  // Behind the AND are the 2 faults of a, and behind the OR the 6 of m, b and c.
  const circuit = compileText(
    "INPUT(s)\nINPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nOUTPUT(z)\nm = XOR(b, c)\ny = AND(s, a)\nz = OR(s, m)\n",
  );
  const { needed, forced, conflicts } = measureConflicts(circuit);
  const names = new FaultNames(circuit);
  const at = (branch) => {
    const pin = circuit.fanins.findIndex((_, candidate) => names.ofBranch(candidate) === branch);
    return [needed, forced, conflicts].map((counts) => [counts[2 * pin], counts[2 * pin + 1]]);
  };
  expect(at("s->y")).toEqual([
    [0, 2],
    [6, 0],
    [0, 2],
  ]);
  expect(at("s->z")).toEqual([
    [6, 0],
    [0, 2],
    [2, 0],
  ]);
});

it("keeps test counts up to date as if they were worked out anew", () => {
  const circuit = compileText(generatedText("random", 400));
  const assumptions = { exclusion: 0.5, passedOn: 1, power: 3 };
  const random = new Random(1);
  const changes = Array.from({ length: 30 }, (_, at) => {
    const node = circuit.inputCount + 12 * at;
    const pins = [circuit.fanoutPins[circuit.fanoutStart[node]]];
    return at % 2 ? { kind: "observe", node } : { kind: "control", node, value: random.below(2), pins };
  });
  const [winding, straight] = [new TestCounts(circuit, assumptions), new TestCounts(circuit, assumptions)];
  const kept = changes.slice(0, 10);
  const gain = (counts, list, isMade) => list.reduce((sum, change) => sum + counts.set(change, isMade), 0);
  const windingGain = gain(winding, changes.toReversed(), true) + gain(winding, changes.slice(10), false);
  expect(windingGain / gain(straight, kept, true)).toBeCloseTo(1, 6);
  expect(winding.needed).toEqual(straight.needed);
});
