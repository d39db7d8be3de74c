import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Compiles the kernel with bounds checks and assertions. It is no part of the package, so it stays out of dist/. */
export default function setup({ config, provide }) {
  const folder = mkdtempSync(join(tmpdir(), "faultmesh-kernel-"));
  const file = join(folder, "checked.wasm");
  const flags = ["--config", "worker/kernel/asconfig.json", "--target", "checked", "--outFile", file];
  execFileSync(process.execPath, ["node_modules/assemblyscript/bin/asc.js", ...flags], { cwd: config.root });
  provide("checkedKernel", file);
  return () => rmSync(folder, { recursive: true });
}
