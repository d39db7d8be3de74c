import { once } from "node:events";
import { appendFileSync, closeSync, fstatSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { checkWritable, writeFiles } from "../../circuit/io/files.js";
import { InputError } from "../../circuit/io/input-error.js";

export interface Output {
  write(chunk: string): void;
  /** Waits for a slow reader, so that nothing piles up in memory. */
  drained(): Promise<unknown>;
}

const STANDARD_OUTPUT: Output = {
  write: (chunk) => process.stdout.write(chunk),
  drained: async () => process.stdout.writableNeedDrain && once(process.stdout, "drain"),
};

/**
 * Gives `work` standard output, or a temporary file that takes the name `path` once the work has succeeded. With
 * `keepsPart`, it does so after a failure too, unless nothing was written.
 */
export async function withOutput<T>(
  path: string | undefined,
  work: (output: Output) => Promise<T>,
  { keepsPart = false } = {},
): Promise<T> {
  if (path === undefined || path === "-") return work(STANDARD_OUTPUT);
  const temporary = `${path}.${process.pid}.part`;
  checkWritable(dirname(path));
  writeFiles([{ path: temporary, content: [] }]);
  const descriptor = openSync(temporary, "a");
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
      throw new InputError("cannot write it: it is not a plain file", "Choose another name", { file: path });
    const result = await work({
      write: (chunk) => appendFileSync(descriptor, chunk),
      drained: () => Promise.resolve(),
    });
    renameSync(temporary, path);
    return result;
  } catch (error) {
    if (keepsPart && fstatSync(descriptor).size > 0) renameSync(temporary, path);
    throw error;
  } finally {
    closeSync(descriptor);
    rmSync(temporary, { force: true });
  }
}
