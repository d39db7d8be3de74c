import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, it } from "vitest";
import { newRig, until } from "../support/cluster.js";
import { isInstalled, MAIN, ROOT, scratchFolder, start } from "../support/environment.js";
import { installPackage, typeCheck } from "../support/package.js";

// The tutorial's blocks of `sh` are run as they stand. Each line of a block of `text` must be in what the block before it printed.

const blocks = [
  ...readFileSync(join(ROOT, "docs/tutorial.md"), "utf8").matchAll(/^```(sh|text)\n(.*?)^```/gms),
];
const steps = blocks.flatMap(([, kind, script], at) =>
  kind === "sh"
    ? { script, shown: blocks[at + 1]?.[1] === "text" ? blocks[at + 1][2].trim().split("\n") : [] }
    : [],
);
const clusterStep = steps.findIndex(({ script }) => script.includes("cluster up"));

async function follow({ script, shown }, cwd) {
  const npx = 'npx() { shift; "$NODE" "$MAIN" "$@"; }';
  const env = { ...process.env, NODE: process.execPath, MAIN };
  const { code, stdout, stderr } = await start("bash", ["-ec", `${npx}\n${script}`], { cwd, env }).ended;
  expect(code, stderr).toBe(0);
  let rest = stdout;
  for (const line of shown) {
    expect(rest).toContain(line);
    rest = rest.slice(rest.indexOf(line) + line.length);
  }
}

function withExamples(folder) {
  cpSync(join(ROOT, "examples"), join(folder, "examples"), { recursive: true });
  return folder;
}

const lacksTools = !isInstalled("yosys") || !isInstalled("iverilog");

it.skipIf(lacksTools)("goes from RTL to a diagnosis as the tutorial says", async () => {
  const folder = withExamples(scratchFolder());
  for (const step of steps.slice(0, clusterStep)) await follow(step, folder);
  // The register also drives a port of the adder, whose name the flip-flops must not take.
  expect(readFileSync(join(folder, "chip.log"), "utf8")).toMatch(/flip-flop total\[\d\]_reg/);
});

it.skipIf(lacksTools)("does the same in a short script that fits the published declarations", async () => {
  const cwd = installPackage(withExamples(scratchFolder()));
  const script = "examples/tutorial.mjs";
  expect(readFileSync(join(cwd, script), "utf8").split("\n").length).toBeLessThan(30);
  const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
  expect(await typeCheck(cwd, "--checkJs", "--skipLibCheck", ...nodeTypes, script)).toMatchObject({
    code: 0,
    stdout: "",
  });
  const { stdout, stderr } = await start(process.execPath, [script], { cwd }).ended;
  expect(stdout, stderr).toMatch(/^Violations: 0\nSuspects: .*sample\[3\] \/0.*\nRows: 2\n$/s);
});

it("sweeps on a cluster as the tutorial says", async () => {
  const rig = newRig({ env: { FAULTMESH_NATS_SERVER: inject("natsServer") } });
  withExamples(rig.folder);
  const [up, sweep] = steps.slice(clusterStep);
  const cluster = rig.faultmesh([...up.script.trim().split(" ").slice(2), "--listen", "0", "--json"]);
  try {
    await until("the addresses", () => cluster.stdout.endsWith("}\n") || cluster.hasEnded);
    const script = sweep.script.replace("127.0.0.1:7420", JSON.parse(cluster.stdout).coordinator);
    await follow({ ...sweep, script }, rig.folder);
  } finally {
    await cluster.kill("SIGINT");
  }
  const { rows } = JSON.parse(readFileSync(join(rig.folder, "sweep/sweep.json"), "utf8"));
  expect(rows.map(({ status }) => status)).toEqual(["done", "done", "done", "done"]);
  expect(existsSync(join(rig.folder, "sweep/report.html"))).toBe(true);
});
