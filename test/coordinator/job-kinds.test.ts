import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { JobClient } from "../../cli/cluster/job-client.js";
import { FileRole } from "../../shared/generated/faultmesh/v1/jobs.js";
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
  const client = new JobClient({ coordinator: rig.address }, () => undefined, new AbortController().signal);
  onTestFinished(() => client.close());
  const submit = (id, evaluate) =>
    client.submit(id, {
      work: { $case: "evaluate", evaluate },
      files: [{ role: FileRole.NETLIST, name: "design.bench", bytes: Buffer.from(text) }],
    });
  await expect(submit("bad", { method: "guess" })).rejects.toThrow("Choose one of conflicts, paper");
  await submit("good", { only: "testpoints", seeds: 2, effort: "fast" });
  const records = await (await connectToBroker(rig)).streams.views.kv("FAULTMESH_JOBS");
  await until("a finished row", async () => (await records.get("good")).json().checkpoint);
  await rig.coordinator.kill("SIGTERM");
  await rig.startCoordinator();
  await rig.ask("jobs", "get", "good", "-o", "remote");
  expect(rig.coordinator.stderr).toContain("resuming from a checkpoint");
  const flags = ["--only", "testpoints", "--seeds", "2", "--effort", "fast", "-o", "local"];
  await rig.faultmesh(["dft", "evaluate", "design.bench", ...flags]).ended;
  for (const name of ["evaluation.json", "report.html"]) {
    const [remote, local] = ["remote", "local"].map((folder) =>
      readFileSync(join(rig.folder, folder, name), "utf8"),
    );
    expect(remote === local, name).toBe(true);
  }
});
