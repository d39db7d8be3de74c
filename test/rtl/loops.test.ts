import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DataPath } from "../../rtl/data-path.js";
import { breakLoops } from "../../rtl/loops/breaking.js";
import { fundamentalCycles, shortestCycles, simpleCycles } from "../../rtl/loops/cycles.js";
import { analyseLoops } from "../../rtl/loops/nesting.js";
import { countNodes, measureTestability } from "../../rtl/testability.js";
import { dataPathOf, dataPaths, readDesign } from "../support/data-paths.js";
import { ROOT } from "../support/environment.js";

const nLoopsA = () => readDesign(readFileSync(`${ROOT}/examples/rtl/nloops.vhd`, "utf8"), "nloops.vhd");
const portsOf = (design, options?) => [...measureTestability(design, options).values()];
const countsOf = (design, options?) => {
  const { cNodes, oNodes, tNodes, nodes } = countNodes(portsOf(design, options));
  return [cNodes, oNodes, tNodes, nodes];
};
const namesOf = (items) => items.map(({ name }) => name);

function broken(design, options = {}) {
  const path = new DataPath(design);
  return breakLoops(path, analyseLoops(path), options);
}

describe("NLoopsA", () => {
  test("has three nested loops, with Fu3 and R3 innermost", () => {
    const { loops, innermost, fundamental, isComplete } = analyseLoops(new DataPath(nLoopsA()));
    expect(
      loops.map(({ name, elements, degree, parents }) => [
        name,
        namesOf(elements).join(" "),
        degree,
        namesOf(parents),
      ]),
    ).toEqual([
      ["C1", "Fu1 R1 Fu2 R2 Fu3 R3", 1, []],
      ["C2", "Fu2 R2 Fu3 R3", 2, ["C1"]],
      ["C3", "Fu3 R3", 3, ["C2"]],
    ]);
    expect([namesOf(innermost), fundamental.count, isComplete]).toEqual([["C3"], 3, true]);
  });

  test("has the C-nodes and O-nodes of the paper's Table 1", () => {
    const ports = portsOf(nLoopsA());
    const named = (holds) => namesOf(ports.filter(holds)).sort().join(" ");
    expect(countsOf(nLoopsA())).toEqual([6, 4, 0, 21]);
    expect(named((port) => port.controllability === 1)).toBe(
      "Fu1.a NLoopsA.Clk NLoopsA.In R1.clk R2.clk R3.clk",
    );
    expect(named((port) => port.observability > 0)).toBe("Fu3.q NLoopsA.Out R3.d R3.q");
    expect(ports.find(({ name }) => name === "R3.d").observability).toBeCloseTo(1 / 1.3);
  });

  test("is mended by a multiplexer before R3.d, or by scanning R3", () => {
    const { design, breaks } = broken(nLoopsA());
    expect(breaks.map(({ port, loop }) => [port, loop])).toEqual([["R3.d", "C3"]]);
    expect(countsOf(design)).toEqual([27, 21, 21, 27]);
    const scanned = broken(nLoopsA(), { with: "scan" });
    expect(scanned.breaks.map(({ port }) => port)).toEqual(["R3.d"]);
    expect(countsOf(scanned.design)).toEqual([27, 21, 21, 27]);
  });

  test("is not mended by breaking an outer loop", () => {
    expect(broken(nLoopsA(), { at: ["R1"] }).breaks[0].after.tNodes).toBe(0);
    expect(() => broken(nLoopsA(), { at: ["Fu1"] })).toThrow(/"Fu1" has several data inputs/);
    expect(() => broken(nLoopsA(), { at: ["Fu1.a"], with: "scan" })).toThrow(/cannot be scanned/);
  });
});

describe("testability", () => {
  test("a select that hangs on a loop blocks its multiplexer, unless a test controller drives it", () => {
    const design = dataPathOf(["T EQ a=n b=n q=bit", "L NOT a=n q=n", "M MUX a=in0 b=in1 sel=bit q=out"]);
    const output = (options) =>
      portsOf(design, options).find(({ name }) => name === "top.out").controllability;
    expect([output({}), output({ testController: true })]).toEqual([0, 1 / 1.1]);
  });

  test("the efforts are the fixed point of the documented formulas", () => {
    const COST = { REG: 3, ADD: 1, XOR: 1, NOT: 1, MUX: 1 };
    const plain = dataPaths(9)
      .map((lines) => lines.filter((line) => line.split(" ")[1] in COST))
      .filter((lines) => /=(in|out)/.test(lines.join()));
    fc.assert(
      fc.property(plain, (lines) => {
        const elements = lines
          .map((line) => line.split(" "))
          .map(([name, type, ...pins]) => ({
            name,
            type,
            ...Object.fromEntries(pins.map((pin) => pin.split("="))),
          }));
        const ways = elements.flatMap((element) =>
          ["a", "b", "d"]
            .filter((port) => element[port])
            .map((port) => ({
              name: `${element.name}.${port}`,
              from: element[port],
              side: ["ADD", "XOR"].includes(element.type) ? element[port === "a" ? "b" : "a"] : "in",
              to: element.q,
              cost: COST[element.type],
            })),
        );
        const [setting, seeing] = [new Map(), new Map()];
        const toSet = (signal) => (signal.startsWith("in") ? 0 : (setting.get(signal) ?? Infinity));
        const toSee = (signal) => (signal.startsWith("out") ? 0 : (seeing.get(signal) ?? Infinity));
        const through = ({ to, side, cost }) => toSee(to) + toSet(side) + cost;
        for (let round = 0; round < 2 * ways.length; round++) {
          for (const way of ways) {
            setting.set(
              way.to,
              Math.min(toSet(way.to), Math.max(toSet(way.from), toSet(way.side)) + way.cost),
            );
            seeing.set(way.from, Math.min(toSee(way.from), through(way)));
          }
        }
        const ports = new Map(portsOf(dataPathOf(lines)).map((port) => [port.name, port]));
        for (const way of ways) {
          expect(ports.get(way.name).controllability).toBeCloseTo(1 / (1 + toSet(way.from) / 10));
          expect(ports.get(way.name).observability).toBeCloseTo(1 / (1 + through(way) / 10));
        }
      }),
    );
  });

  test("a long pipeline needs no deep recursion, and its end is still controllable", () => {
    const stages = Array.from({ length: 12_000 }, (_, at) => `R${at} REG d=n${at} clk=clk q=n${at + 1}`);
    const design = dataPathOf(["M MUX a=in b=n12000 sel=sel q=n0", ...stages]);
    const [controllable, , , all] = countsOf(design);
    expect(controllable).toBe(all);
    expect(analyseLoops(new DataPath(design)).loops.map(({ elements }) => elements.length)).toEqual([12_001]);
  });
});

describe("cycles", () => {
  const graphs = fc.array(fc.uniqueArray(fc.nat(6), { maxLength: 3 }), { minLength: 7, maxLength: 7 });
  const keyOf = (cycle) =>
    [...cycle, ...cycle]
      .slice(cycle.indexOf(Math.min(...cycle)))
      .slice(0, cycle.length)
      .join();

  function allCycles(graph) {
    const extend = (path) =>
      graph[path.at(-1)].flatMap((next) =>
        next === path[0] ? [path] : next > path[0] && !path.includes(next) ? extend([...path, next]) : [],
      );
    return graph.flatMap((_, start) => extend([start]));
  }

  test("all, the shortest and the fundamental ones agree with brute force", () => {
    fc.assert(
      fc.property(graphs, (graph) => {
        const cycles = allCycles(graph);
        const keys = cycles.map(keyOf);
        expect([...simpleCycles(graph)].map(keyOf).sort()).toEqual(keys.toSorted());
        const least = (vertex) =>
          Math.min(...cycles.filter((cycle) => cycle.includes(vertex)).map(({ length }) => length));
        const shortest = [...shortestCycles(graph)];
        expect(shortest.map(({ length }) => length)).toEqual(
          [...graph.keys()].map(least).filter(Number.isFinite),
        );
        expect(keys).toEqual(expect.arrayContaining(shortest.map(keyOf)));
        // The rank of the loops' edge sets over GF(2).
        const basis = [];
        for (const cycle of cycles) {
          const edges = cycle.reduce(
            (mask, vertex, at) => mask | (1n << BigInt(7 * cycle.at(at - 1) + vertex)),
            0n,
          );
          const rest = basis.reduce((mask, vector) => ((mask ^ vector) < mask ? mask ^ vector : mask), edges);
          if (rest !== 0n) basis.push(rest);
        }
        const fundamental = fundamentalCycles(graph, 100);
        expect(fundamental.count).toBe(basis.length);
        expect(keys).toEqual(
          expect.arrayContaining(
            fundamental.cycles.filter(({ isDirected }) => isDirected).map(({ vertices }) => keyOf(vertices)),
          ),
        );
      }),
      { numRuns: 300 },
    );
  });

  test("the nesting is the order of the loops' element sets", () => {
    fc.assert(
      fc.property(dataPaths(10), (lines) => {
        const { loops, innermost } = analyseLoops(new DataPath(dataPathOf(lines)));
        const isInside = (a, b) => a !== b && a.elements.every((element) => b.elements.includes(element));
        const degreeOf = (loop) =>
          1 + Math.max(0, ...loops.filter((other) => isInside(loop, other)).map(degreeOf));
        for (const loop of loops) {
          const around = loops.filter((other) => isInside(loop, other));
          expect(namesOf(loop.parents)).toEqual(
            namesOf(around.filter((outer) => !around.some((between) => isInside(between, outer)))),
          );
          expect(loop.degree).toBe(degreeOf(loop));
          expect(innermost.includes(loop)).toBe(!loops.some((other) => isInside(other, loop)));
        }
      }),
    );
  });

  test("past the limit, the shortest loops are kept and the result says so", () => {
    const diamonds = Array.from({ length: 30 }, (_, at) => [
      `N${at} NOT a=n${at} q=m${at}`,
      `M${at} MUX a=n${at} b=m${at} sel=sel q=n${at + 1}`,
    ]);
    const design = dataPathOf([...diamonds.flat(), "A ADD a=n30 b=n0 q=sum", "R REG d=sum clk=clk q=n0"]);
    const { isComplete, innermost } = analyseLoops(new DataPath(design), 50);
    expect(isComplete).toBe(false);
    expect(innermost.map(({ elements }) => namesOf(elements).sort())).toEqual([["A", "R"]]);
  });
});
