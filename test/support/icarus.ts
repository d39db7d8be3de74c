import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { Random } from "../../shared/random.js";
import { faultmesh, isInstalled, ROOT } from "./environment.js";

export const hasIcarus = isInstalled("iverilog");
export const EXAMPLE_LIBRARY = join(ROOT, "examples/cells.lib");
export const EXAMPLE_MODELS = join(ROOT, "test/fixtures/cells/models.v");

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

/** A netlist as faultmesh writes it, with one cell pin stuck. Nothing if the fault is on no cell pin. */
export function withFault(netlist: string, fault: string) {
  const [, instance, pin, value] = /(?:^|->)((?:(?!->).)+)\/(\w+) \/([01])$/.exec(fault) ?? [];
  const lines = netlist.split("\n");
  const at = lines.findIndex((line) => [instance, `\\${instance}`].includes(line.trim().split(/ +/)[1]));
  const connection = new RegExp(`\\.${pin}\\(((?:\\\\\\S+ |[^()\\\\])*)\\)`);
  const net = connection.exec(lines[at] ?? "")?.[1];
  if (net === undefined) return undefined;
  const isOutput = /^(Y|X|QN?|Q_N|CO)$/.test(pin) || (pin === "S" && lines[at].includes("ADDER"));
  lines[at] = lines[at].replace(connection, () => `.${pin}(${isOutput ? "" : `1'b${value}`})`);
  if (isOutput) lines[at] += ` assign ${net} = 1'b${value};`;
  return lines.join("\n");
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
    .slice(0, faultCount);
  expect(sample).toHaveLength(faultCount);
  for (const { name } of sample) {
    writeFileSync(join(cwd, "faulty.v"), withFault(netlist, name));
    const { stdout, status } = simulate(cwd, "out/testbench.v", "faulty.v", ...models);
    expect(stdout, name).toMatch(/^FAIL/m);
    expect(status).not.toBe(0);
  }
}
