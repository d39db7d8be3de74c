// The RT-level commands on designs that people wrote.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Random } from "../../circuit/data/random.js";
import { CORPUS, hasCorpus, MAIN, scratchFolder, start } from "../support/environment.js";
import { hasIcarus, hasYosys, succeed } from "../support/icarus.js";
import { readVcd } from "../support/simulation.js";

const CYCLES = 10_000;

function sourcesOf(name) {
  const folder = join(CORPUS, "rtl", name);
  return readdirSync(folder).map((file) => join(folder, file));
}

describe.skipIf(!hasCorpus || !hasYosys)("OpenCores designs", () => {
  test.each(["i2c", "simple_spi", "usb_phy"])(
    "%s: every name is in the sources, and the proposed registers free the units",
    async (name) => {
      const files = sourcesOf(name);
      const run = (...command) => succeed(CORPUS, ...command, "--synth", ...files);
      const { ports, advice } = await run("rtl", "testability");
      const { tests, blocked = [], scanned } = await run("schedule", "--scan-proposed");
      const words = new Set(files.flatMap((file) => readFileSync(file, "latin1").match(/\w+/g) ?? []));
      const names = [...[...ports, ...advice.changes, ...tests].map(({ name }) => name), ...scanned];
      expect(
        names.flatMap((one) => one.match(/[A-Za-z_$][\w$]*/g)).filter((word) => !words.has(word)),
      ).toEqual([]);
      expect(tests.length / (tests.length + blocked.length)).toBeGreaterThanOrEqual(0.9);
    },
  );

  test.skipIf(!hasIcarus).each([
    {
      name: "i2c",
      top: "i2c_master_top",
      clock: "wb_clk_i",
      resets: { wb_rst_i: 1, arst_i: 0 },
      inputs: { wb_adr_i: 3, wb_dat_i: 8, wb_we_i: 1, wb_stb_i: 1, wb_cyc_i: 1, scl_pad_i: 1, sda_pad_i: 1 },
      outputs: "wb_dat_o wb_ack_o wb_inta_o scl_pad_o scl_padoen_o sda_pad_o sda_padoen_o",
    },
    {
      name: "usb_phy",
      top: "usb_phy",
      clock: "clk",
      resets: { rst: 0 },
      inputs: { phy_tx_mode: 1, rxd: 1, rxdp: 1, rxdn: 1, DataOut_i: 8, TxValid_i: 1 },
      outputs: "usb_rst txdp txdn txoe TxReady_o RxValid_o RxActive_o RxError_o DataIn_o LineState_o",
    },
  ])("$name: sim agrees with Icarus in every output and register, for 10,000 cycles", async (design) => {
    const { name, top, clock, resets, inputs, outputs } = design;
    const [cwd, files, random] = [scratchFolder(), sourcesOf(name), new Random(1)];
    // Inputs mostly hold for a while, and are often 0, so that counters run out and states are reached.
    const held = Object.fromEntries(Object.keys(inputs).map((input) => [input, 0]));
    const stimuli = Array.from({ length: CYCLES }, (_, cycle) => {
      for (const [input, width] of Object.entries(inputs))
        if (random.below(4) === 0) held[input] = width > 4 && random.below(2) ? 0 : random.below(2 ** width);
      const levels = Object.entries(resets).map(([reset, active]) => [
        reset,
        cycle === 0 || random.below(2000) === 0 ? active : 1 - active,
      ]);
      return [...Object.entries(held), ...levels];
    });
    const script = stimuli.flatMap((values, cycle) =>
      values.map(([input, value]) => `setinput ${input} ${value} ${cycle}`),
    );
    const { child, ended } = start(process.execPath, [MAIN, "sim", "--synth", ...files], {
      cwd,
      stdio: "pipe",
    });
    child.stdin.end([...script, `run ${CYCLES}`, "export ours.vcd"].join("\n"));
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
    const waves = readVcd(readFileSync(join(cwd, "ours.vcd"), "utf8"));
    const registers = Object.keys(waves).flatMap((wave) => /^registers\.(.*)/.exec(wave)?.[1] ?? []);
    const probes = [...outputs.split(" "), ...registers];

    const driven = stimuli[0].map(([input]) => input);
    writeFileSync(
      join(cwd, "bench.v"),
      `\`timescale 1ns / 10ps
      module bench; reg clock = 0; ${driven.map((input) => `reg [${(inputs[input] ?? 1) - 1}:0] ${input};`).join(" ")}
      ${top} dut (.${clock}(clock), ${driven.map((input) => `.${input}(${input})`)});
      task cycle; begin #5 $display("${probes.map(() => "%0d").join(" ")}", ${probes.map((probe) => `dut.${probe}`)});
        clock = 1; #5 clock = 0; end endtask
      initial begin #1 ${registers.map((register) => `dut.${register} = 0;`).join(" ")}
      ${stimuli.map((values) => `${values.map(([input, value]) => `${input} = ${value};`).join("")} cycle;`).join("\n")}
      end endmodule`,
    );
    execFileSync("iverilog", ["-o", "compiled", "-I", join(CORPUS, "rtl", name), "bench.v", ...files], {
      cwd,
    });
    const theirs = (await start("vvp", ["-n", "compiled"], { cwd }).ended).stdout.trim().split("\n");
    const columns = probes.map((probe) => waves[`signals.${probe}`]);
    expect(theirs).toHaveLength(CYCLES);
    const wrong = theirs.findIndex((line, cycle) => line !== columns.map((wave) => wave[cycle]).join(" "));
    expect(theirs[wrong], `cycle ${wrong}`).toBe(
      wrong < 0 ? undefined : columns.map((wave) => wave[wrong]).join(" "),
    );
    expect(columns.filter((wave) => new Set(wave).size > 1).length / probes.length).toBeGreaterThan(0.75);
  });
});
