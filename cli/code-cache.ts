// Compiling the bundled program would take a fifth of a small run, so the build keeps V8's bytecode beside it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";

const PROGRAM = createRequire(import.meta.url).resolve("#program");
/** Any other Node finds no cache, and compiles the source. */
const CACHE = `${PROGRAM}.${process.version}-${process.platform}-${process.arch}.cache`;

/** The build wraps the program in this. */
type Wrapper = (require: NodeJS.Require, filename: string) => void;

export function startProgram(): Script {
  const script = new Script(readFileSync(PROGRAM, "utf8"), {
    filename: PROGRAM,
    cachedData: existsSync(CACHE) ? readFileSync(CACHE) : undefined,
  });
  (script.runInThisContext() as Wrapper)(createRequire(PROGRAM), PROGRAM);
  return script;
}

/** For the build: runs the command line, and then saves all that it has had compiled. */
export function writeCodeCache(): void {
  const script = startProgram();
  process.on("exit", () => writeFileSync(CACHE, script.createCachedData()));
}
