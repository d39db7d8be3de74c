import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { faultmesh, scratchFolder } from "../support/environment.js";
import { hasYosys, succeed } from "../support/icarus.js";

function folderWith(body: string) {
  const cwd = scratchFolder({
    "d.v": `\`include "width.vh"\nmodule d(input clk, input [\`W:0] a, output [\`W:0] y);\n${body}\nendmodule`,
  });
  mkdirSync(join(cwd, "headers"));
  writeFileSync(join(cwd, "headers/width.vh"), "`ifndef W\n`define W 1\n`endif\n");
  return cwd;
}

describe.for([[], ["--synth"]])("-I and -D %s", (synth) => {
  it.skipIf(synth.length > 0 && !hasYosys)("reach the reader", async () => {
    const cwd = folderWith("assign y = ~a;");
    const outputs = async (...flags) =>
      (await succeed(cwd, "run", "d.v", ...synth, ...flags)).circuit.outputs;
    expect(await outputs("-I", "headers")).toBe(2);
    expect(await outputs("-Iheaders", "-DW=4")).toBe(5);
    expect((await faultmesh(cwd, "run", "d.v", ...synth)).stderr).toMatch(/d.v:1: .*width.vh.* -I/);
  });
});

it.skipIf(!hasYosys)("--synth leaves out $stop, and locates an error that Yosys gives no line", async () => {
  const flags = ["run", "d.v", "--synth", "-I", "headers"];
  const guarded = "reg q; assign y = q; always @(posedge clk) begin q <= a[0]; if (q) $stop; end";
  expect((await succeed(folderWith(guarded), ...flags)).circuit.flipFlops).toBe(1);
  const twoClocks = "reg q; assign y = q;\nalways @(posedge clk or posedge a[1]) q <= a[0];";
  expect((await faultmesh(folderWith(twoClocks), ...flags)).stderr).toMatch(/d.v:4: /);
});
