import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Random } from "../../circuit/data/random.js";
import { generateNetlist } from "../../circuit/generators/generate.js";
import { diagnose, parseCircuit, run } from "../../index.js";
import { designs, patternsFor } from "../support/designs.js";
import { ROOT, scratchFolder } from "../support/environment.js";
import { allPatterns, designOf, listFaults, respond, sourcesOf, toBench } from "../support/oracle.js";
import { framesOf } from "../support/transition-oracle.js";

const pointsOf = ({ outputs, flipFlops }) => [
  ...outputs.map((name) => `output ${name}`),
  ...flipFlops.map(({ q }) => `flip-flop ${q}`),
];

/** The log of a chip that gives these responses. */
function logOf(design, patterns, responseTo) {
  const points = pointsOf(design);
  return patterns.flatMap((bits, at) => {
    const [good, bad] = [respond(design, bits), responseTo(bits)];
    return points.flatMap((name, point) =>
      good[point] !== bad[point] && good[point] !== "X" ? `${at + 1} ${name}` : [],
    );
  });
}
const logWith = (design, patterns, fault) => logOf(design, patterns, (bits) => respond(design, bits, fault));

/** The design with some of its gates replaced. The old ones stay, as NAME_own. */
function rewired(design, replacements) {
  const gates = design.gates.flatMap((gate) =>
    replacements[gate.name]
      ? [
          { ...gate, name: `${gate.name}_own` },
          { name: gate.name, ...replacements[gate.name] },
        ]
      : gate,
  );
  return { ...design, gates };
}

const alu = designOf(generateNetlist("alu", 6));
const circuit = await parseCircuit(toBench(alu), { file: "alu.bench" });
const patterns = (await run(circuit, { detections: 3 })).patterns().map(({ inputs }) => inputs);
const faults = listFaults(alu);
const summaryOf = async (log, options = {}) => (await diagnose(circuit, patterns, log, options)).summary;
const namesIn = ({ candidates }) => candidates.flatMap((candidate) => candidate.faults);
const often = faults.find(
  (fault) =>
    fault.reader === undefined &&
    !alu.inputs.includes(fault.net) &&
    logWith(alu, patterns, fault).length > 40,
);
const OFTEN_LOG = logWith(alu, patterns, often);

describe("one stuck-at fault", () => {
  it("is in the first candidate, with just those that give the same log, and every count is right", async () => {
    const cases = designs({ luts: false })
      .filter(({ outputs }) => new Set(outputs).size === outputs.length)
      .chain((design) => fc.tuple(fc.constant(design), patternsFor(design, ["0", "1"], 40), fc.nat()));
    await fc.assert(
      fc.asyncProperty(cases, async ([design, rows, choice]) => {
        const logs = new Map(listFaults(design).map((fault) => [fault.name, logWith(design, rows, fault)]));
        const shown = [...logs.values()].filter(({ length }) => length > 0);
        fc.pre(shown.length > 0);
        const log = shown[choice % shown.length];
        const { summary } = await diagnose(await parseCircuit(toBench(design)), rows, log, {
          failLimit: 1e6,
        });
        const same = [...logs].filter(([, other]) => `${other}` === `${log}`).map(([name]) => name);
        expect(summary.verdict).toBe("exact");
        expect(summary.candidates[0].faults.toSorted()).toEqual(same.toSorted());
        for (const { faults: names, explains, misses, mispredicts } of summary.candidates) {
          for (const predicted of names.map((name) => logs.get(name))) {
            const right = predicted.filter((line) => log.includes(line)).length;
            expect([explains, misses, mispredicts]).toEqual([
              right,
              log.length - right,
              predicted.length - right,
            ]);
          }
        }
      }),
      { numRuns: 60 },
    );
  });

  it("is found in a log that is cut off, which is noticed", async () => {
    const summary = await summaryOf(OFTEN_LOG.slice(0, 12));
    expect(summary).toMatchObject({ cutOff: true, verdict: "exact" });
    expect(summary.candidates[0].faults).toContain(often.name);
    expect((await summaryOf(OFTEN_LOG.slice(0, 12), { failLimit: 12 })).candidates[0].faults).toContain(
      often.name,
    );
    expect((await summaryOf(OFTEN_LOG.slice(0, 12), { failLimit: 13 })).cutOff).toBe(false);
    expect((await summaryOf(OFTEN_LOG)).cutOff).toBe(false);
  });

  it("is found where the tester has filled the patterns' free bits", async () => {
    const random = new Random(1);
    const cubes = patterns.map((bits) => bits.replace(/./g, (bit) => (random.below(6) ? bit : "X")));
    const filled = new Map(cubes.map((cube, at) => [cube, patterns[at]]));
    const log = logOf(alu, cubes, (cube) => respond(alu, filled.get(cube), often));
    expect((await diagnose(circuit, cubes, log)).summary.candidates[0].faults).toContain(often.name);
  });
});

it("finds several faults at once", async () => {
  const random = new Random(2);
  for (let round = 0; round < 5; round++) {
    const stuck = Array.from({ length: 3 }, () => [random.pick(alu.gates).name, random.below(2)]);
    const logOfSome = (some) => {
      const faulty = rewired(
        alu,
        Object.fromEntries(some.map(([net, value]) => [net, { type: value ? "vdd" : "gnd", operands: [] }])),
      );
      return logOf(alu, patterns, (bits) => respond(faulty, bits));
    };
    const log = logOfSome(stuck);
    const summary = await summaryOf(log);
    expect(summary.explanation).toMatchObject({ explains: log.length, misses: 0, mispredicts: 0 });
    for (const fault of stuck.filter(
      (own) => `${logOfSome(stuck.filter((other) => other !== own))}` !== `${log}`,
    ))
      expect(namesIn(summary)).toContain(fault.join(" /"));
  }
});

it("finds both nets of a bridge", async () => {
  const [aggressor, victim] = [alu.inputs[0], alu.gates.findLast(({ type }) => type === "XOR").name];
  const random = new Random(4);
  const rows = Array.from({ length: 300 }, () => alu.inputs.map(() => random.below(2)).join(""));
  for (const [type, gate, operands] of [
    ["dominant", "BUFF", [aggressor]],
    ["dominant-and", "AND", [aggressor, `${victim}_own`]],
  ]) {
    const bridged = rewired(alu, { [victim]: { type: gate, operands } });
    const { candidates, verdict } = (
      await diagnose(
        circuit,
        rows,
        logOf(alu, rows, (bits) => respond(bridged, bits)),
      )
    ).summary;
    expect([verdict, candidates[0].kind]).toEqual(["exact", "bridge"]);
    expect(candidates[0].bridges).toContainEqual({ type, victim, aggressor });
  }
});

it.each([false, true])(
  "tells a slow line from a stuck one under transition patterns (inputs change: %s)",
  async (changeInputs) => {
    const design = designOf(generateNetlist("random", 150, { flipFlops: true }));
    const own = await parseCircuit(toBench(design));
    const options = { faultModel: "transition", changeInputs };
    const result = await run(own, options);
    const rows = result.patterns().map(({ inputs }) => inputs);
    const detected = [...result.faults()]
      .filter(({ status }) => status === "detected")
      .map(({ name }) => name);
    const next = (bits, fault?) => framesOf(design, options, bits, fault)[1];
    const captured = (bits, first?, second?) =>
      respond(design, next(bits, first), second).slice(design.outputs.length);
    const logOfChip = (capturedBy) =>
      rows.flatMap((bits, at) =>
        design.flipFlops.flatMap(({ q }, cell) =>
          captured(bits)[cell] === capturedBy(bits)[cell] ? [] : `${at + 1} flip-flop ${q}`,
        ),
      );
    const slowName = ({ name }) => name.replace(/0$/, "R").replace(/1$/, "F");
    const sample = listFaults(design).filter((fault) => detected.includes(slowName(fault)));
    const intoFlipFlop = sample.filter(({ reader }) => reader >= design.gates.length).slice(0, 2);
    for (const fault of [...intoFlipFlop, ...sample.filter((_, at) => at % 60 === 0)]) {
      const launches = (bits) =>
        respond({ ...design, outputs: [fault.net] }, framesOf(design, options, bits)[0])[0] ===
        `${fault.value}`;
      const slow = logOfChip((bits) => captured(bits, undefined, launches(bits) ? fault : undefined));
      expect((await diagnose(own, rows, slow, options)).summary.candidates[0].faults).toContain(
        slowName(fault),
      );
      const stuck = logOfChip((bits) => captured(bits, fault, fault));
      expect((await diagnose(own, rows, stuck, options)).summary.candidates[0].faults).toContain(fault.name);
    }
  },
);

it("says so when nothing explains the log, and when it has no failure", async () => {
  const random = new Random(3);
  const noise = patterns.flatMap((_, at) =>
    alu.outputs.filter(() => random.below(8) === 0).map((name) => `${at + 1} ${name}`),
  );
  expect((await summaryOf(noise)).verdict).toBe("unexplained");
  expect(await summaryOf(["# no failures"])).toMatchObject({ verdict: "passed", candidates: [] });
});

it("distinguishes the suspects that can be, and proves the others equivalent", async () => {
  const design = designOf(generateNetlist("alu", 2));
  const own = await parseCircuit(toBench(design));
  const byName = new Map(listFaults(design).map((fault) => [fault.name, fault]));
  const responsesOf = (rows) => (name) => rows.map((bits) => respond(design, bits, byName.get(name))).join();
  const rows = allPatterns(design).slice(37, 38);
  const log = [...byName.values()]
    .map((fault) => logWith(design, rows, fault))
    .find(({ length }) => length === 1);
  const result = await diagnose(own, rows, log, { distinguish: true });
  const folder = scratchFolder();
  await result.write(folder);
  const further = readFileSync(join(folder, "distinguishing.test"), "utf8").match(/(?<=^\d+: )\w+/gm);
  const { groups } = result.summary.distinction;
  expect(groups.length).toBeGreaterThan(3);
  expect(groups.flatMap(({ suspects }) => suspects)).toEqual(
    expect.arrayContaining(result.summary.candidates[0].classes),
  );
  expect(new Set(groups.map(({ suspects }) => responsesOf(further)(suspects[0]))).size).toBe(groups.length);
  for (const { suspects, equivalent } of groups)
    expect([equivalent, new Set(suspects.map(responsesOf(allPatterns(design)))).size]).toEqual([true, 1]);

  // No gate makes i /0 and y /0 one class, but both make y 0 for good.
  const same = await parseCircuit(
    "INPUT(i)\nINPUT(j)\nOUTPUT(y)\na = AND(i, j)\nb = OR(i, j)\ny = AND(a, b)\nOUTPUT(j)\n",
  );
  const proven = (await diagnose(same, ["11"], ["1 y"], { distinguish: true, candidates: 1 })).summary
    .distinction;
  expect(proven).toMatchObject({ patterns: 0, groups: [{ equivalent: true }] });
  expect(proven.groups[0].suspects).toEqual(expect.arrayContaining(["y /0", "i /0"]));
});

describe("a log", () => {
  const [, , name] = OFTEN_LOG[0].split(" ");
  const valued = OFTEN_LOG.map((line) => {
    const [number, , output] = line.split(" ");
    const expected = respond(alu, patterns[Number(number) - 1])[alu.outputs.indexOf(output)];
    return [number, output, expected, 1 - expected];
  });

  it("may have values, a heading, commas, comments and any order", async () => {
    const plain = await summaryOf(OFTEN_LOG);
    for (const lines of [
      valued.map((fields) => fields.join(" ")).reverse(),
      [
        "pattern,pin,expected,observed",
        ...valued.map((fields) => fields.map((field, at) => (at < 2 ? `"${field}"` : "LH"[field])).join()),
      ],
      [
        "// chip 7",
        ...valued.map(
          ([number, output, expected, got]) => `${number}\t${output} (exp=${expected}, got=${got}) # again`,
        ),
      ],
    ])
      expect(await summaryOf(lines)).toEqual(plain);
  });

  it.each([
    ["1 nothing", /fails:2: the design has no output or flip-flop "nothing"/],
    [`9999 ${name}`, /fails:2: there is no pattern "9999"/],
    [`one ${name}`, /fails:2: "one" is no pattern's number/],
    [`1 ${name} 1 1`, /fails:2: the observed value is the expected one/],
    [`1 ${name} 4`, /fails:2: .* is no scan chain/],
    [[...valued[0].slice(0, 2), valued[0][3], valued[0][2]].join(" "), /fails:2: the log expects/],
  ])("is refused for the line %s", (line, message) =>
    expect(summaryOf([OFTEN_LOG[0], line])).rejects.toThrow(message),
  );

  it("may have one name for a flip-flop and for the output that shows it", async () => {
    const design = {
      inputs: ["a", "b"],
      outputs: ["q"],
      flipFlops: [{ q: "q", d: "d" }],
      gates: [{ name: "d", type: "AND", operands: ["a", "b"] }],
    };
    const rows = allPatterns(design);
    expect(sourcesOf(design)).toHaveLength(3);
    for (const fault of listFaults(design)) {
      const log = logWith(design, rows, fault).map((line) => line.replace(/output |flip-flop /, ""));
      expect(
        (await diagnose(await parseCircuit(toBench(design)), rows, log)).summary.candidates[0].faults,
      ).toContain(fault.name);
    }
  });

  it("may go by the chains and positions of a STIL file", async () => {
    const at = (file) => join(ROOT, "test/fixtures/stil", file);
    const chip = await parseCircuit(readFileSync(at("chip.v"), "utf8"), {
      libraries: [join(ROOT, "examples/cells.lib")],
    });
    const diagnosed = async (...lines) => (await diagnose(chip, { file: at("chip.stil") }, lines)).summary;
    const byName = await diagnosed("0 r0 1 0");
    expect(byName.candidates[0].faults).toContain("g0/Y->r0/D /0");
    // The chain inverts on the way out.
    for (const line of ["0 long 2", "0 so1 2 L H", "0 chain1 2"])
      expect(await diagnosed(line)).toEqual(byName);
    await expect(diagnosed("0 long 3")).rejects.toThrow(/no position 3/);
  });
});
