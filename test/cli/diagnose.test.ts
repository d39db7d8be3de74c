import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { Random } from "../../circuit/data/random.js";
import { diagnose, readCircuit } from "../../index.js";
import { chromiumPath, launchChromium } from "../support/browser.js";
import { newRig } from "../support/cluster.js";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";
import {
  EXAMPLE_LIBRARY,
  EXAMPLE_MODELS,
  hasIcarus,
  simulate,
  succeed,
  withFault,
} from "../support/icarus.js";

const LIB = ["--lib", EXAMPLE_LIBRARY];
const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");

/** Flip-flops with a few gates between them. */
function cellDesign(flipFlops) {
  const random = new Random(1);
  const net = () => (random.below(6) ? `q${random.below(flipFlops)}` : `a[${random.below(4)}]`);
  const cells = Array.from({ length: flipFlops }, (_, at) => [
    `${random.pick(["NAND2", "NOR2"])} g${at} (.A(${net()}), .B(${net()}), .Y(n${at}));`,
    `XOR2 x${at} (.A(n${at}), .B(${net()}), .Y(d${at}));`,
    `DFF r${at} (.D(d${at}), .CK(ck), .Q(q${at}));`,
  ]);
  return `module m (input ck, input [3:0] a, output y);\nNAND2 out (.A(q0), .B(n1), .Y(y));\n${cells.flat().join("\n")}\nendmodule`;
}

describe.skipIf(!hasIcarus)("a fault forced in Icarus is found from the testbench's log", () => {
  it.each([
    ["plain chains", ["--chains", "2"], [], "patterns.test"],
    ["a compactor", ["--pins", "3"], [], "patterns.test"],
    [
      "a compactor, with STIL and transition patterns",
      ["--pins", "3"],
      ["--fault-model", "transition"],
      "patterns.stil",
    ],
    ["a parallel load", ["--pins", "3"], ["--parallel-load"], "patterns.test"],
  ])("through %s", async (_, scanFlags, runFlags, patterns) => {
    const cwd = scratchFolder({ "design.v": cellDesign(36) });
    await succeed(cwd, "dft", "scan", "design.v", ...LIB, ...scanFlags, "-o", "scan.v");
    await succeed(cwd, "run", "scan.v", ...LIB, "--testbench", "--stil", ...runFlags, "-o", ".");
    const circuit = await readCircuit(join(cwd, "scan.v"), { libraries: [EXAMPLE_LIBRARY] });
    const logWith = (fault) => {
      writeFileSync(join(cwd, "faulty.v"), withFault(read(cwd, "scan.v"), fault));
      return simulate(cwd, "testbench.v", "faulty.v", EXAMPLE_MODELS).stdout.split("\n");
    };
    const diagnosed = async (log) => (await diagnose(circuit, { file: join(cwd, patterns) }, log)).summary;
    const hasPin = ({ faults }, fault) =>
      faults.some(
        (name) => name.slice(0, -3).split("->").includes(fault.slice(0, -3)) && name.at(-1) === fault.at(-1),
      );
    for (const fault of ["g3/A /1", "x20/Y /0", "x31/B /1"]) {
      const summary = await diagnosed(logWith(fault).map((line) => line.replace(" ", "\u00a0")));
      expect(summary.verdict, fault).toBe("exact");
      expect(hasPin(summary.candidates[0], fault), fault).toBe(true);
    }
    if (runFlags.includes("--parallel-load")) return;
    for (const fault of ["r9/Q /0", "r26/Q /1"]) {
      const log = logWith(fault);
      // A tester's log may have nothing of the chain test.
      const plain = log.flatMap((line) => {
        const [, number, name, shift = ""] =
          /in pattern (\d+) at \d+ ns: (.*) gives .*?(?:shift (\d+))?$/.exec(line) ?? [];
        return name ? `${number} ${shift ? name.replace("output ", "") : name} ${shift}` : [];
      });
      for (const { candidates, failures } of [await diagnosed(log), await diagnosed(plain)]) {
        const [{ kind, chain }] = candidates;
        expect([kind, failures.uncompared], fault).toEqual(["chain", 0]);
        expect(hasPin(candidates[0], fault), fault).toBe(true);
        expect(chain.first.position - chain.last.position, fault).toBeLessThanOrEqual(3);
      }
    }
  });
});

const MARKUP = "<img>x</script>";
const LOT = {
  "a.bench": `INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nOUTPUT(z)\n${MARKUP} = XOR(a, b)\ny = XOR(${MARKUP}, c)\nz = AND(${MARKUP}, c)\n`,
  "a.test": "000\n011\n101\n110\n001\n010\n",
};
const LOGS = {
  "1.fail": "2 y\n2 z\n3 y\n3 z\n6 y\n",
  "2.fail": "1 y\n4 y\n5 y\n5 z\n",
  "3.fail": "2 z\n3 z\n",
  "4.fail": "",
};

function writeLot(cwd, logs = LOGS) {
  mkdirSync(join(cwd, "lot"));
  for (const [name, text] of Object.entries(LOT)) writeFileSync(join(cwd, name), text);
  for (const [name, text] of Object.entries(logs)) writeFileSync(join(cwd, "lot", name), text);
  return ["diagnose", "a.bench", "a.test"];
}

describe("a folder of logs", () => {
  it("is summed up, whatever the threads, and a bad log spoils no other", async () => {
    const cwd = scratchFolder();
    const command = writeLot(cwd, { ...LOGS, "5.fail": "1 y\n9 y\n" });
    const [one, three] = await Promise.all(
      ["1", "3"].map((threads) => faultmesh(cwd, ...command, "lot", "--threads", threads, "--json", "-q")),
    );
    expect(three).toEqual(one);
    expect(one.code).toBe(2);
    expect(one.stderr).toMatch(/5.fail:2: there is no pattern "9"/);
    const { logs, recurring } = JSON.parse(one.stdout);
    expect(logs.map(({ verdict }) => verdict)).toEqual(["exact", "exact", "exact", "passed"]);
    expect(recurring.nets[0]).toMatchObject({ name: MARKUP, logs: 3 });
    expect(await succeed(cwd, ...command, "lot/2.fail")).toMatchObject(logs[1]);
  });

  it("gives the same on a cluster", async () => {
    const rig = await newRig().start(1);
    const command = [...writeLot(rig.folder), "lot", "--count", "3"];
    expect(await rig.ask(...command, "-o", "there")).toEqual(
      await succeed(rig.folder, ...command, "-o", "here"),
    );
    expect(read(rig.folder, "there/diagnosis.json")).toBe(read(rig.folder, "here/diagnosis.json"));
  });
});

it.skipIf(!chromiumPath)(
  "the report draws the suspects, also of a stored diagnosis of version 1, and sums up a folder",
  async () => {
    const cwd = scratchFolder();
    const command = writeLot(cwd);
    await succeed(cwd, ...command, "lot/1.fail", "--report", "--distinguish", "-o", "chip");
    await succeed(cwd, ...command, "lot", "--report", "-o", "all");
    cpSync(join(ROOT, "test/fixtures/diagnosis-v1"), join(cwd, "stored"), { recursive: true });
    expect((await faultmesh(cwd, "report", "stored")).code).toBe(0);
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error));
    for (const folder of ["chip", "stored", "all"]) {
      await page.goto(pathToFileURL(join(cwd, folder, "report.html")).href);
      expect([troubles, await page.locator("img").count()]).toEqual([[], 0]);
      expect(await page.locator("tbody").first().textContent()).toContain(MARKUP);
      if (folder !== "all") expect(await page.locator("svg").textContent()).toMatch(/candidate 1[^]*fails/);
    }
  },
);
