// Kills a run at random moments, resumes it each time, and compares its files with those of an unbroken run.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { circuitPath, FAULTMESH } from "./measure.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { kills: { type: "string", default: "10" }, effort: { type: "string", default: "max" } },
});
const [circuit = "b17"] = positionals;
const folder = mkdtempSync(join(tmpdir(), "faultmesh-resume-"));
/** A run keeps no log in its first two seconds. */
const UNLOGGED_SECONDS = 2;

/** Returns whether it was killed. */
async function run(output, seconds) {
  const options = ["--effort", flags.effort, "-q", "--resume", "-o", join(folder, output)];
  const child = spawn(process.execPath, [FAULTMESH, "run", circuitPath(circuit), ...options], {
    stdio: "ignore",
    timeout: seconds && Math.ceil(1000 * seconds),
    killSignal: "SIGKILL",
  });
  const [code, signal] = await once(child, "exit");
  if (signal === null && code !== 0) throw new Error(`the run ended with code ${code}`);
  return signal !== null;
}

try {
  const start = performance.now();
  await run("whole");
  const share = (performance.now() - start) / 1000 / Number(flags.kills);
  let [kills, withLog] = [0, 0];
  for (; kills < Number(flags.kills); kills++) {
    if (!(await run("broken", UNLOGGED_SECONDS + Math.random() * share))) break;
    if (existsSync(join(folder, "broken/unfinished.log"))) withLog++;
  }
  if (kills === Number(flags.kills)) await run("broken");
  const isSame = ["patterns.test", "faults.csv"].every((name) =>
    readFileSync(join(folder, "whole", name)).equals(readFileSync(join(folder, "broken", name))),
  );
  console.log(
    `${circuit}: killed ${kills} times, ${withLog} of them with a log; the files ${isSame ? "are the same" : "DIFFER"}.`,
  );
  process.exitCode = isSame ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true });
}
