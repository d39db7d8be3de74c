import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT, start } from "./environment.js";

/**
 * Gives a project the package as it is published: only its `files`, and only its `dependencies` beside it. "npm pack"
 * would build anew under the other tests' feet.
 */
export function installPackage(project: string) {
  const { files, dependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name of ["package.json", ...files])
    cpSync(join(ROOT, name), join(project, "node_modules/faultmesh", name), { recursive: true });
  for (const name of Object.keys(dependencies)) {
    const link = join(project, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), link, "junction");
  }
  return project;
}

export function typeCheck(cwd: string, ...args: string[]) {
  const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
  return start(process.execPath, [compiler, "--strict", "--noEmit", "--module", "nodenext", ...args], { cwd })
    .ended;
}
