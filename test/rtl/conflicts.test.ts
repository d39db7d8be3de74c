import fc from "fast-check";
import { expect, test } from "vitest";
import { analyseConflicts } from "../../rtl/petri/conflicts.js";
import { pnmlText } from "../../rtl/petri/net-files.js";
import { unitTests } from "../../rtl/petri/unit-tests.js";
import { bitAt } from "../../circuit/data/bit-matrix.js";
import { dataPathOf, dataPaths } from "../support/data-paths.js";

// Here a net is { initial: [place], transitions: [{ name, pre: [place], post: [place] }] }, with places as names.

const canFire = (marking, { pre, post }) =>
  pre.every((place) => marking.includes(place)) && !post.some((place) => marking.includes(place));
const fire = (marking, { pre, post }) => [...marking.filter((place) => !pre.includes(place)), ...post].sort();

/** Plain exhaustive reachability, straight from the definitions. Nothing if the markings are too many. */
function exhaust({ initial, transitions }, isEnabled = canFire) {
  const start = initial.toSorted().join("\n");
  const arcs = new Map([[start, []]]);
  for (const key of arcs.keys()) {
    if (arcs.size > 1500) return undefined;
    const marking = key.split("\n");
    for (const transition of transitions.filter((one) => isEnabled(marking, one))) {
      const next = fire(marking, transition).join("\n");
      arcs.set(next, [...(arcs.get(next) ?? []), { from: key, name: transition.name }]);
    }
  }
  const returning = new Set([start]);
  for (const key of returning) for (const { from } of arcs.get(key)) returning.add(from);
  return {
    markings: arcs.size,
    gamma: [...new Set([...returning].flatMap((key) => key.split("\n")))].sort(),
    recurring: [...returning].flatMap((key) => arcs.get(key).map(({ name }) => name)),
    hasDeadlock: [...arcs.keys()].some((key) => !transitions.some((one) => isEnabled(key.split("\n"), one))),
  };
}

function plainNet({ places, transitions, initial }) {
  const named = (numbers) => numbers.map((place) => places[place]);
  return {
    initial: named(initial),
    transitions: transitions.map(({ name, pre, post }) => ({ name, pre: named(pre), post: named(post) })),
  };
}

/** From the paper's transformations, as "before before > after after". A primary input p stands for its handshake. */
function netByHand(inputs, ...arcs) {
  const transitions = arcs
    .map((arc) => arc.split(">").map((side) => side.match(/\S+/g) ?? []))
    .map(([pre, post]) => ({
      pre: pre.map((place) => (inputs.includes(place) ? `${place}'` : place)),
      post: [...post, ...pre.filter((place) => inputs.includes(place))],
    }));
  return {
    initial: inputs,
    transitions: [...transitions, ...inputs.map((input) => ({ pre: [input], post: [`${input}'`] }))],
  };
}

function expectAsExhaustive({ units, dependencies }, nets) {
  const truths = nets.map((net) => exhaust(net));
  units.forEach(({ net, gamma, deadlock, isExact }, unit) => {
    expect(gamma.map((place) => net.places[place]).sort()).toEqual(truths[unit].gamma);
    expect([isExact, deadlock !== "none"]).toEqual([true, truths[unit].hasDeadlock]);
    truths.forEach((other, at) =>
      expect(bitAt(dependencies, unit, at)).toBe(
        Number(at === unit || other.gamma.some((place) => truths[unit].gamma.includes(place))),
      ),
    );
    if (deadlock === "none") return;
    const { initial, transitions } = plainNet(net);
    const end = deadlock.trace.reduce((marking, step) => {
      const transition = transitions[net.transitions.indexOf(step)];
      expect(canFire(marking, transition)).toBe(true);
      return fire(marking, transition);
    }, initial);
    expect(transitions.filter((transition) => canFire(end, transition))).toEqual([]);
    expect(deadlock.marking.map((place) => net.places[place]).sort()).toEqual(end.toSorted());
  });
}

const SHARED = [
  "A ADD a=in0 b=in1 q=sum",
  "N NEG a=in2 q=minus",
  "M MUX a=sum b=minus sel=sel q=picked",
  "R REG d=picked clk=clk q=out",
];

test("two units that share a register conflict", () => {
  const analysis = analyseConflicts(dataPathOf(SHARED));
  const drain = ["M.q > R", "R > R.q", "R.q >"];
  expectAsExhaustive(analysis, [
    netByHand(["in0", "in1"], "in0 in1 > A.q", "A.q > M.q", ...drain),
    netByHand(["in2"], "in2 > N.q", "N.q > M.q", ...drain),
  ]);
  expect(bitAt(analysis.dependencies, 0, 1)).toBe(1);
  expect(unitTests(analysis).tests).toEqual([
    { name: "A", length: 18 * 2, power: 12, pins: 12 },
    { name: "N", length: 10 * 2, power: 10, pins: 8 },
  ]);
});

test("units on disjoint paths do not conflict, though they share a clock", () => {
  const analysis = analyseConflicts(
    dataPathOf([
      "A ADD a=in0 b=in1 q=sum",
      "R REG d=sum clk=clk q=out0",
      "S REG d=in2 clk=clk q=held",
      "N NEG a=held q=out1",
    ]),
  );
  expectAsExhaustive(analysis, [
    netByHand(["in0", "in1"], "in0 in1 > A.q", "A.q > R", "R > R.q", "R.q >"),
    netByHand(["in2"], "in2 > S", "S > S.q", "S.q > N.q", "N.q >"),
  ]);
  expect(bitAt(analysis.dependencies, 0, 1)).toBe(0);
});

test("a unit that waits for its own result deadlocks", () => {
  const analysis = analyseConflicts(
    dataPathOf([
      "S REG d=in0 clk=clk q=held",
      "A ADD a=held b=out0 q=sum",
      "R REG d=sum clk=clk q=out0",
      "N NEG a=in1 q=out1",
    ]),
  );
  expectAsExhaustive(analysis, [
    netByHand(["in0"], "in0 > S", "S > S.q", "S.q R.q > A.q", "A.q > R", "R > R.q", "R.q >"),
    netByHand(["in1"], "in1 > N.q", "N.q >"),
  ]);
  expect(analysis.units.map(({ isTestable, deadlock }) => [isTestable, deadlock.trace?.length])).toEqual([
    [false, 6],
    [true, undefined],
  ]);
  expect(unitTests(analysis).tests.map(({ name }) => name)).toEqual(["N"]);
});

test.each(["shortest", "all"])(
  "random data paths agree with exhaustive reachability, on %s paths",
  (paths) => {
    const seen = { testable: 0, deadlocked: 0, partial: 0 };
    fc.assert(
      fc.property(dataPaths(7), (lines) => {
        const analysis = analyseConflicts(dataPathOf(lines), { paths, maxStates: 1600 });
        const nets = analysis.units.map(({ net }) => plainNet(net));
        const truths = nets.map((net) => exhaust(net));
        fc.pre(truths.every(Boolean));
        expectAsExhaustive(analysis, nets);
        const hurried = analyseConflicts(dataPathOf(lines), { paths, maxStates: 3 });
        analysis.units.forEach(({ element, isTestable, deadlock, gamma, net }, unit) => {
          expect(isTestable).toBe(truths[unit].recurring.includes(element.name));
          expect(hurried.units[unit].gamma).toEqual(
            hurried.units[unit].isExact ? gamma : expect.arrayContaining([...gamma]),
          );
          seen.testable += Number(isTestable);
          seen.deadlocked += Number(deadlock !== "none");
          seen.partial += Number(gamma.length < net.places.length);
        });
      }),
      { numRuns: 120 },
    );
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(5);
  },
);

test("a long pipeline is decided without a search, and a unit without I-paths gets no net", () => {
  const stages = Array.from({ length: 300 }, (_, at) => `R${at} REG d=n${at} clk=clk q=n${at + 1}`);
  const design = dataPathOf([
    "A ADD a=in0 b=in1 q=n0",
    ...stages,
    "B BUF a=n300 q=out",
    "D NOT a=in0 q=nowhere",
  ]);
  const { units, unreachable } = analyseConflicts(design, { maxStates: 1 });
  expect(units.map(({ gamma, isExact, deadlock }) => [gamma.length, isExact, deadlock])).toEqual([
    [606, true, "none"],
    [606, true, "none"],
  ]);
  expect(unreachable).toEqual([{ name: "D", reason: "no I-path leads from it to a primary output" }]);
});

test("the PNML has the same markings without the contact rule", () => {
  const [{ net }] = analyseConflicts(dataPathOf(SHARED)).units;
  const pnml = pnmlText([net]);
  const all = (pattern) => [...pnml.matchAll(pattern)].map((match) => match.slice(1));
  const arcs = all(/source="(\w+)" target="(\w+)"/g);
  const initial = all(/<place id="(\w+)">.*<initialMarking>/g).flat();
  const transitions = all(/<transition id="(\w+)"/g).map(([id]) => ({
    pre: arcs.filter(([, to]) => to === id).map(([from]) => from),
    post: arcs.filter(([from]) => from === id).map(([, to]) => to),
  }));
  const hasTokens = (marking, { pre }) => pre.every((place) => marking.includes(place));
  expect(exhaust({ initial, transitions }, hasTokens).markings).toBe(exhaust(plainNet(net)).markings);
});
