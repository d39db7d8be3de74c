import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseInitialState } from "../../../rtl/simulation/initial-state.js";
import { Simulator } from "../../../rtl/simulation/simulator.js";
import { parseYosysDesign } from "../../../rtl/yosys/yosys-reader.js";
import { ROOT } from "../../support/environment.js";
import { hasIcarus, hasYosys, icarusLines, yosysJson } from "../../support/icarus.js";
import { example, examplePath, vamSession, vamSimulator } from "../../support/simulation.js";

const STATE = "pc ir ex_op ex_d ex_a ex_b ex_k port halted file[0] file[1] file[2] file[3]".split(" ");
const SORTING = example("cpu.init").match(/0x\w+/g).map(Number);

function expectSameStates(simulator, code: number[], cycles: number) {
  const { catalog } = simulator;
  const files = {
    "cpu.v": example("cpu.v"),
    "testbench.v": readFileSync(join(ROOT, "test/fixtures/sim/cpu-testbench.v")),
    "code.hex": Array.from({ length: 256 }, (_, at) => (code[at] ?? 0).toString(16)).join("\n"),
  };
  simulator.initialize(parseInitialState(`cell code 0 ${code.join(" ")}`, "code", catalog));
  const show = (name) => String(simulator.valueOf(catalog.probe(name)));
  const states = Array.from({ length: cycles }, () => (simulator.step(), STATE.map(show).join(" ")));
  const data = Array.from({ length: 256 }, (_, at) => show(`data[${at}]`));
  expect([...states, ...data]).toEqual(icarusLines(files, `+cycles=${cycles}`, "+trace"));
}

describe("the pipelined processor", () => {
  it("sorts, and halts", async () => {
    const { say } = vamSession(example("cpu.vam"));
    await say(`init "${examplePath("cpu.init")}"`, "setcell data 1 1", "run 5000 until halted");
    const numbers = (await say("dumpmem data signed"))
      .slice(16, 24)
      .map((line) => Number(line.split(" ")[1]));
    expect(new Set(numbers).size).toBe(8);
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
    expect(await say("dumpreg halted dec", "dumpreg port signed")).toEqual(["1", String(numbers[7])]);
  });

  it.skipIf(!hasIcarus)("has Icarus Verilog's registers in every cycle of its program", () => {
    expectSameStates(vamSimulator(example("cpu.vam")), SORTING, 10_000);
  });

  it.skipIf(!hasIcarus)("has them in random programs too", () => {
    const simulator = vamSimulator(example("cpu.vam"));
    const programs = fc.array(fc.noBias(fc.integer({ min: 0, max: 0xf0ff })), {
      minLength: 256,
      maxLength: 256,
    });
    for (const code of fc.sample(programs, 10)) expectSameStates(simulator, code, 500);
  });

  it.skipIf(!hasIcarus || !hasYosys)("has them when its Verilog comes through Yosys", () => {
    // Without optimizing, which would drop a memory that nothing writes.
    const design = parseYosysDesign(yosysJson(example("cpu.v"), "proc; opt_clean"), "cpu.json");
    expectSameStates(new Simulator(design, expect.fail), SORTING, 3000);
  });
});
