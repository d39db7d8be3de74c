// Slow edges in Icarus Verilog.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { rewired, sampleOfDetected, simulate } from "./icarus.js";

/** With `+slow=N`, the one of that number delays an edge by one and a half of the default fast period. */
const SLOW_EDGE = `\`timescale 1ns / 1ps
module slow_edge #(parameter NUMBER = 0, RISES = 1) (output y, input a);
  integer chosen = -1;
  initial if (!$value$plusargs("slow=%d", chosen)) chosen = -1;
  wire late;
  assign #(RISES ? 15 : 0, RISES ? 0 : 15) late = a;
  assign y = chosen == NUMBER ? late : a;
endmodule
`;

function withSlowEdge(netlist: string, fault: string, number: number) {
  const wire = `slow${number}`;
  return rewired(netlist, fault, ({ net, value, isOutput }) => ({
    wire,
    addition: `slow_edge #(${number}, ${Number(value === "R")}) edge${number} (${isOutput ? [net, wire] : [wire, net]});`,
  }));
}

/** Checks that out/testbench.v passes on scan.v, and fails with each of so many detected faults. */
export function expectTestbenchToCatchDelays(
  cwd: string,
  models: string[],
  faultCount: number,
  flags: string[] = [],
) {
  let netlist = readFileSync(join(cwd, "scan.v"), "utf8");
  const sample = sampleOfDetected(cwd, netlist, faultCount);
  sample.forEach((name, number) => (netlist = withSlowEdge(netlist, name, number)));
  writeFileSync(join(cwd, "slow.v"), `${SLOW_EDGE}${netlist}`);
  expect(simulate(cwd, ...flags, "out/testbench.v", "slow.v", ...models).stdout).toMatch(/^PASS: [1-9]/m);
  sample.forEach((name, number) => {
    const { stdout } = spawnSync("vvp", ["-n", "simulation", `+slow=${number}`], { cwd, encoding: "utf8" });
    expect(stdout, name).toMatch(/^Mismatch in pattern/m);
    expect(stdout, name).not.toMatch(/chain test/);
  });
}
