// Icarus Verilog as the judge of a simulation.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { toValue } from "../../rtl/simulation/value.js";
import { isInstalled, scratchFolder } from "./environment.js";

export const hasIcarus = isInstalled("iverilog");
export const hasYosys = isInstalled("yosys");

/** The lines that the Verilog files among `files` display, with the module `testbench` on top. */
export function icarusLines(files, ...plusArguments: string[]) {
  const options = { cwd: scratchFolder(files), encoding: "utf8", maxBuffer: 2 ** 28 };
  const sources = Object.keys(files).filter((name) => name.endsWith(".v"));
  execFileSync("iverilog", ["-s", "testbench", "-o", "compiled", ...sources], options);
  return execFileSync("vvp", ["-n", "compiled", ...plusArguments], options)
    .trim()
    .split("\n");
}

export function yosysJson(verilog: string, passes: string) {
  const cwd = scratchFolder({ "design.v": verilog });
  execFileSync(
    "yosys",
    ["-q", "-q", "-p", `read_verilog -icells design.v; ${passes}; write_json design.json`],
    { cwd },
  );
  return readFileSync(join(cwd, "design.json"), "utf8");
}

/** Uniform values, small ones, and those at the ends of the signed and unsigned ranges. */
function wordOf(width: number) {
  const top = 1n << BigInt(width);
  const edges = fc.constantFrom(0n, 1n, top - 1n, top / 2n, top / 2n - 1n);
  const uniform = fc.noBias(fc.bigInt(0n, top - 1n));
  return fc.oneof(
    uniform,
    uniform,
    edges,
    uniform.map((value) => value % 40n),
  );
}

/**
 * Gives the simulator and the Verilog module `top` the same random inputs, and expects the same outputs in every
 * cycle. Where Verilog has x, any bit will do. Returns the share of outputs that had none.
 */
export function expectSameAsIcarus(simulator, verilog: string, cycles: number) {
  const { design, catalog } = simulator;
  const inputs = design.inputs.filter(({ name }) => name !== "clk");
  const stimuli = fc.sample(fc.tuple(...inputs.map(({ bits }) => wordOf(bits.length))), cycles);
  const ports = [...design.inputs, ...design.outputs].map(({ name }) => `.${name}(${name})`);
  const literals = (values) => values.map((value, at) => `${inputs[at].bits.length}'h${value.toString(16)}`);
  const testbench = `module testbench; reg clk = 0;
    ${inputs.map(({ name, bits }) => `reg [${bits.length - 1}:0] ${name};`).join("\n")}
    ${design.outputs.map(({ name, bits }) => `wire [${bits.length - 1}:0] ${name};`).join("\n")}
    top top(${ports});
    task cycle; begin #1 ${design.outputs.map(({ name }) => `$display("%b", ${name});`).join("\n")} clk = 1; #1 clk = 0; #1; end endtask
    initial begin #1
      ${stimuli.map((values) => `{${inputs.map(({ name }) => name)}} = {${literals(values)}}; cycle;`).join("\n")}
    end endmodule`;
  const lines = icarusLines({ "design.v": verilog, "testbench.v": testbench });
  expect(lines.length).toBe(cycles * design.outputs.length);
  const differences = stimuli.flatMap((values, cycle) => {
    simulator.step();
    simulator.assign(
      inputs.map(({ name, bits }, at) => ({
        slot: catalog.input(name).slot,
        value: toValue(values[at], bits.length),
      })),
    );
    return design.outputs.flatMap(({ name, bits }, at) => {
      const theirs = lines[cycle * design.outputs.length + at];
      const ours = simulator.valueOf(catalog.signal(name)).toString(2).padStart(bits.length, "0");
      const agrees =
        ours.length === theirs.length &&
        [...theirs].every((bit, place) => "xz".includes(bit) || bit === ours[place]);
      return agrees ? [] : `${name} in cycle ${cycle} is ${ours}, not ${theirs}, for ${values}`;
    });
  });
  expect(differences.slice(0, 10)).toEqual([]);
  return lines.filter((line) => !/[xz]/.test(line)).length / lines.length;
}
