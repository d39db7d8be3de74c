import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../circuit/io/input-error.js";

export interface YosysOutcome {
  /** Nothing if Yosys failed. */
  readonly output?: Uint8Array;
  readonly messages: string;
}

const ARGUMENTS = ["-q", "-s", "script.ys"];
const MOST_MESSAGE_BYTES = 2 ** 28;

/** Runs a script on these files and no others, with the Yosys on PATH or else the one in @yowasp/yosys. */
export async function runYosys(
  script: string,
  files: Record<string, string>,
  output: string,
): Promise<YosysOutcome> {
  const tree = { ...files, "script.ys": script };
  return runInstalled(tree, output) ?? (await runPackaged(tree, output));
}

function runInstalled(tree: Record<string, string>, output: string): YosysOutcome | undefined {
  const cwd = mkdtempSync(join(tmpdir(), "faultmesh-yosys-"));
  try {
    for (const [name, text] of Object.entries(tree)) writeFileSync(join(cwd, name), text);
    const { error, status, stdout, stderr } = spawnSync("yosys", ARGUMENTS, {
      cwd,
      encoding: "utf8",
      maxBuffer: MOST_MESSAGE_BYTES,
    });
    if ((error as NodeJS.ErrnoException | undefined)?.code === "ENOENT") return undefined;
    if (error) throw error;
    const file = join(cwd, output);
    return {
      output: status === 0 && existsSync(file) ? readFileSync(file) : undefined,
      messages: stdout + stderr,
    };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

async function runPackaged(tree: Record<string, string>, output: string): Promise<YosysOutcome> {
  const yosys = await import("@yowasp/yosys").catch(() => {
    throw new InputError(
      "--synth needs Yosys, which is not on PATH",
      'Install it, or run "npm install @yowasp/yosys" beside faultmesh',
    );
  });
  const chunks: Uint8Array[] = [];
  const collect = (bytes: Uint8Array | null): void => void (bytes && chunks.push(bytes.slice()));
  let written;
  try {
    written = (await yosys.runYosys(ARGUMENTS, tree, { stdout: collect, stderr: collect }))?.[output];
  } catch (error) {
    if (!(error instanceof yosys.Exit)) throw error;
  }
  const bytes = typeof written === "string" ? Buffer.from(written) : written;
  return {
    output: bytes instanceof Uint8Array ? bytes : undefined,
    messages: Buffer.concat(chunks).toString(),
  };
}
