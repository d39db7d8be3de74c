// Icarus Verilog as the judge of netlists, testbenches and simulations.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { toValue } from "../../rtl/simulation/value.js";
import { Random } from "../../circuit/data/random.js";
import { faultmesh, isInstalled, ROOT, scratchFolder } from "./environment.js";

export const hasYosys = isInstalled("yosys");
export const hasIcarus = isInstalled("iverilog");
export const EXAMPLE_LIBRARY = join(ROOT, "examples/cells.lib");
export const EXAMPLE_MODELS = join(ROOT, "examples/cells.v");

/** Compiles and runs Verilog files. */
export function simulate(cwd: string, ...files: string[]) {
  const compiled = spawnSync("iverilog", ["-o", "simulation", ...files], { cwd, encoding: "utf8" });
  expect(compiled.status, compiled.stderr).toBe(0);
  return spawnSync("vvp", ["-n", "simulation"], { cwd, encoding: "utf8" });
}

/** Runs a command that must succeed, and returns its JSON. */
export async function succeed(cwd: string, ...args: string[]) {
  const { code, stdout, stderr } = await faultmesh(cwd, ...args, "--json");
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/**
 * A netlist as faultmesh writes it, with a fault's pin connected to `wire` and with `addition` after its cell. Nothing
 * if the fault is on no cell pin.
 */
export function rewired(netlist: string, fault: string, change: (pin) => { wire: string; addition: string }) {
  const [, instance, pin, value] = /(?:^|->)((?:(?!->).)+)\/(\w+) \/([01RF])$/.exec(fault) ?? [];
  const lines = netlist.split("\n");
  const at = lines.findIndex((line) => [instance, `\\${instance}`].includes(line.trim().split(/ +/)[1]));
  const connection = new RegExp(`\\.${pin}\\(((?:\\\\\\S+ |[^()\\\\])*)\\)`);
  const net = connection.exec(lines[at] ?? "")?.[1];
  if (!net) return undefined;
  const isOutput = /^(Y|X|QN?|Q_N|CO|COUT|SUM)$/.test(pin) || (pin === "S" && lines[at].includes("ADDER"));
  const { wire, addition } = change({ net, value, isOutput });
  lines[at] = `${lines[at].replace(connection, () => `.${pin}(${wire})`)} ${addition}`;
  return lines.join("\n");
}

export const withFault = (netlist: string, fault: string) =>
  rewired(netlist, fault, ({ net, value, isOutput }) =>
    isOutput ? { wire: "", addition: `assign ${net} = 1'b${value};` } : { wire: `1'b${value}`, addition: "" },
  );

/** The names of so many random faults of out/faults.csv that the first patterns detect, and that are on cell pins. */
export function sampleOfDetected(cwd: string, netlist: string, count: number, patterns = Infinity) {
  const random = new Random(1);
  const sample = readFileSync(join(cwd, "out/faults.csv"), "utf8")
    .split("\n")
    .map((row) => row.split(","))
    .filter(
      ([name, , status, pattern]) =>
        status === "detected" && Number(pattern) <= patterns && withFault(netlist, name),
    )
    .map(([name]) => ({ name, order: random.fraction() }))
    .sort((a, b) => a.order - b.order)
    .slice(0, count);
  expect(sample).toHaveLength(count);
  return sample.map(({ name }) => name);
}

/** Checks that out/testbench.v passes on scan.v, and fails with each of so many detected faults. */
export function expectTestbenchToJudge(
  cwd: string,
  models: string[],
  faultCount: number,
  patterns = Infinity,
) {
  const good = simulate(cwd, "out/testbench.v", "scan.v", ...models);
  expect(good.stdout).toMatch(/^PASS: [1-9]/m);
  expect(good.status).toBe(0);
  const netlist = readFileSync(join(cwd, "scan.v"), "utf8");
  for (const name of sampleOfDetected(cwd, netlist, faultCount, patterns)) {
    writeFileSync(join(cwd, "faulty.v"), withFault(netlist, name));
    const { stdout, status } = simulate(cwd, "out/testbench.v", "faulty.v", ...models);
    expect(stdout, name).toMatch(/^FAIL/m);
    expect(status).not.toBe(0);
  }
}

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
