import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { connectToBroker, expectLocalResult, newRig, until } from "../support/cluster.js";
import { generatedText } from "../support/designs.js";

it("takes along the files that Verilog includes, for a run and for a sweep", async () => {
  const rig = await newRig().start(1);
  const files = {
    "top.v": 'module top(input a, b, c, output y);\n`include "body.vh"\n// `include "gone.vh"\nendmodule\n',
    "headers/body.vh":
      '`include "gate.vh"\nwire n; `GATE g1(n, a, b);\n`ifdef WIDE\nor g2(y, n, c);\n`endif\n',
    "headers/gate.vh": "`define GATE nand\n",
    // The one beside the file that names it counts.
    "gate.vh": "`define GATE wrong\n",
  };
  mkdirSync(join(rig.folder, "headers"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(rig.folder, name), text);
  const design = ["top.v", "-I", "headers", "-D", "WIDE"];
  const { faults } = await rig.ask("run", ...design, "-o", "out");
  await expectLocalResult(rig, "out", ...design);
  expect(faults.total).toBe(10);
  const sweep = await rig.ask("sweep", ...design, "-k", "1", "--mode", "throughput", "-o", "sweep");
  expect(sweep.rows).toMatchObject([{ status: "done" }]);
  expect(await rig.client("run", "top.v").ended).toEqual(await rig.faultmesh(["run", "top.v"]).ended);
});

it("evaluates a design as one machine does, going on from its finished rows after a crash", async () => {
  const rig = await newRig().start(1);
  const text = generatedText("random", 60, { flipFlops: true });
  writeFileSync(join(rig.folder, "design.bench"), text);
  const evaluate = [
    "dft",
    "evaluate",
    "design.bench",
    "--only",
    "testpoints",
    "--seeds",
    "2",
    "--effort",
    "fast",
  ];
  const { id } = await rig.ask(...evaluate, "--detach");
  const records = await (await connectToBroker(rig)).streams.views.kv("FAULTMESH_JOBS");
  await until("a finished row", async () => (await records.get(id)).json().checkpoint);
  await rig.coordinator.kill("SIGTERM");
  await rig.startCoordinator();
  await rig.ask("jobs", "get", id, "-o", "remote");
  expect(rig.coordinator.stderr).toContain("resuming from a checkpoint");
  await rig.faultmesh([...evaluate, "-o", "local"]).ended;
  for (const name of ["evaluation.json", "report.html"]) {
    const [remote, local] = ["remote", "local"].map((folder) =>
      readFileSync(join(rig.folder, folder, name), "utf8"),
    );
    expect(remote === local, name).toBe(true);
  }
});

it("resumes a run with scan compression from the logs of its stages", async () => {
  const rig = await newRig().start(1);
  writeFileSync(join(rig.folder, "design.bench"), generatedText("random", 1500, { flipFlops: true }));
  await rig.faultmesh(["dft", "scan", "design.bench", "--pins", "2", "-o", "scan.bench"]).ended;
  const args = ["scan.bench", "-k", "2"];
  const { id } = await rig.ask("run", ...args, "--detach");
  const records = await (await connectToBroker(rig)).streams.views.kv("FAULTMESH_JOBS");
  await until("a second stage", async () => (await records.get(id)).json().logs?.length > 1);
  await rig.coordinator.kill();
  await rig.startCoordinator();
  await rig.ask("jobs", "get", id, "-o", "out");
  expect(rig.coordinator.stderr).toContain("resuming from a checkpoint");
  await expectLocalResult(rig, "out", ...args);
});
