import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { chromiumPath, launchChromium } from "../support/browser.js";
import { generatedText } from "../support/designs.js";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";

const MARKUP = "<img><b>x</script>";

describe.skipIf(!chromiumPath)("in Chromium", () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser?.close());

  /** Opens a report, and checks that it asks for nothing else, makes no error and shows no user's text as markup. */
  async function open(folder) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const troubles = [];
    const url = pathToFileURL(join(folder, "report.html")).href;
    page.on("request", (request) => request.url() !== url && troubles.push(request.url()));
    page.on("pageerror", (error) => troubles.push(error));
    page.on("console", (message) => troubles.push(message.text()));
    await page.goto(url);
    expect(troubles).toEqual([]);
    expect(await page.locator("img, b").count()).toBe(0);
    return (title) =>
      page.locator("section", { has: page.getByRole("heading", { name: title, exact: true }) });
  }

  it("a run's report draws its curve and tasks, and searches the undetected faults", async () => {
    const cwd = scratchFolder({ "a.bench": `${generatedText("random", 600)}INPUT(${MARKUP})\n` });
    const summary = JSON.parse(
      (await faultmesh(cwd, "run", "a.bench", "-k", "3", "-o", ".", "--report", "--json")).stdout,
    );
    const section = await open(cwd);
    const curve = await section("Coverage curve").locator('[aria-label="line"] path').getAttribute("d");
    expect(curve.split("L")).toHaveLength(summary.patterns + 1);
    expect(await section("Task timeline").locator('[aria-label="rect"] rect').count()).toBe(
      summary.parts.reduce((sum, { tasks }) => sum + tasks, 0),
    );
    expect(await section("Parts").locator("tbody td:nth-child(3)").allTextContents()).toEqual(
      summary.parts.map(({ cutNets }) => `${cutNets}`),
    );
    const faults = section("Undetected faults");
    expect(await faults.locator("tbody tr").count()).toBeGreaterThan(2);
    await faults.getByRole("searchbox").fill("IMG");
    expect(await faults.locator("tbody td:first-child").allTextContents()).toEqual([
      `${MARKUP} /0`,
      `${MARKUP} /1`,
    ]);
  });

  it("a stored result of format 1 gets a report from its folder", async () => {
    const cwd = scratchFolder();
    cpSync(join(ROOT, "test/fixtures/result-v1"), cwd, { recursive: true });
    await faultmesh(cwd, "report", ".");
    expect(
      await (await open(cwd))("Task timeline").locator('[aria-label="rect"] rect').count(),
    ).toBeGreaterThan(0);
  });

  it("a weighted run's report marks each change of weights", async () => {
    const cwd = scratchFolder({ "a.bench": generatedText("alu", 32) });
    const args = ["run", "a.bench", "--engine", "weighted", "-o", ".", "--report", "--json"];
    const { reweighted } = JSON.parse((await faultmesh(cwd, ...args)).stdout).simulated;
    const curve = (await open(cwd))("Coverage by simulation alone");
    expect(reweighted).not.toEqual([]);
    expect(await curve.locator("[stroke-dasharray] line").count()).toBe(reweighted.length);
  });

  it("a stored evaluation's report has a bar and a row for each design", async () => {
    const cwd = scratchFolder();
    cpSync(join(ROOT, "test/fixtures/evaluation-v1"), cwd, { recursive: true });
    await faultmesh(cwd, "report", ".");
    const { rows } = JSON.parse(readFileSync(join(cwd, "evaluation.json"), "utf8"));
    const section = await open(cwd);
    expect(await section("With compression").locator('[aria-label="bar"] rect').count()).toBe(
      rows.length / 2,
    );
    expect(await section("Cost and saving").locator("tbody td:last-child").allTextContents()).toEqual(
      rows.map(({ verdict = "" }) => verdict),
    );
  });

  it("a sweep's report tells projected from measured, and sorts its tables", async () => {
    const cwd = scratchFolder({
      "<b>alu.bench": generatedText("alu", 4),
      "adder.bench": generatedText("adder", 8),
      "bad.bench": MARKUP,
    });
    const args = [
      "sweep",
      ".",
      "-k",
      "2,4",
      "--paper",
      "--partitioner",
      "input,msats",
      "--repeats",
      "1",
      "--threads",
      "1",
      "-o",
      ".",
    ];
    const { rows } = JSON.parse((await faultmesh(cwd, ...args, "--json")).stdout);
    const section = await open(cwd);
    const speedup = section("Speedup of test generation");
    expect(await speedup.textContent()).toMatch(/measured, on at most 1 slots.*projected.*<b>alu.*ideal/s);
    expect(await speedup.locator('[aria-label="dot"][fill="white"] circle').count()).toBe(4);
    expect(await section("Speedups, cuts and coverage").getByRole("button").allTextContents()).toContain(
      "S projected",
    );
    expect(await section("Cuts by method").locator('[aria-label="bar"] rect').count()).toBe(4);
    expect(await section("Failed rows").textContent()).toContain(MARKUP);

    const table = section("Cuts and seconds");
    const cuts = rows
      .filter((row) => row.kind === "partition" && row.k === 2 && row.status === "done")
      .map((row) => row.cuts);
    const shown = async () => (await table.locator("tbody td:nth-child(3)").allTextContents()).map(Number);
    expect(await shown()).toEqual(cuts);
    for (const direction of [1, -1]) {
      await table.getByRole("button", { name: "cuts" }).first().click();
      expect(await shown()).toEqual(cuts.toSorted((a, b) => direction * (a - b)));
    }
  });
});
