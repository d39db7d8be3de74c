import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { expectLocalResult, newRig } from "../support/cluster.js";
import { commutedMultipliers } from "../support/designs.js";

it("stops a job at its limits, also in a search that holds every thread", async () => {
  const rig = await newRig().start(1);
  writeFileSync(join(rig.folder, "hard.bench"), commutedMultipliers(14));
  const timed = await rig.ask("run", "hard.bench", "-k", "2", "--limit", "2000000000", "--time-limit", "2");
  expect(timed.stopped).toBe("time-limit");
  for (const limit of [
    ["--max-patterns", "4"],
    ["--target-coverage", "90", "-k", "2"],
  ]) {
    expect((await rig.ask("run", "small.bench", "-o", "out", ...limit)).stopped).toBe(limit[0].slice(2));
    await expectLocalResult(rig, "out", "small.bench", ...limit);
  }
});
