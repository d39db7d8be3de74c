import {
  accessSync,
  appendFileSync,
  constants,
  existsSync,
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { InputError } from "./input-error.js";
import { LIMITS } from "./limits.js";
import { decodeText, tooLargeError, type Warn } from "./text.js";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is a file",
  EEXIST: "a file of that name is in the way",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  ENAMETOOLONG: "the name is too long",
};

/** Runs a file operation, and turns the system's refusal into a message for the user. */
function attempt<T>(action: "read" | "write", file: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined) throw error;
    const ifRead = code === "EISDIR" ? "Name a file in it" : "Check the path";
    const remedy = action === "read" ? ifRead : "Choose another place for the output";
    throw new InputError(`cannot ${action} it: ${CAUSES[code] ?? code}`, remedy, { file });
  }
}

function withFile<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = openSync(path, flags);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

const PIPE_CHUNK_BYTES = 1 << 16;

export function readBytes(file: string): Uint8Array {
  return attempt("read", file, () => withFile(file, "r", (descriptor) => readBounded(descriptor, file)));
}

/** For a file that we have written ourselves, which the limit on inputs does not bind. */
export function readWhole(file: string): Uint8Array {
  return attempt("read", file, () => readFileSync(file));
}

/** Fills the buffer from that place in a file, and returns how many bytes there were. */
export type ReadAt = (buffer: Uint8Array, position: number) => number;

/** For reading a file in parts. Nothing if it is a pipe, or too large an input. */
export function readInPlace<T>(file: string, use: (readAt: ReadAt, size: number) => T): T | undefined {
  return attempt("read", file, () => {
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > LIMITS.fileBytes) return undefined;
    return withFile(file, "r", (descriptor) =>
      use((buffer, position) => readSync(descriptor, buffer, 0, buffer.length, position), stats.size),
    );
  });
}

/** The names of the plain files in a folder, sorted. */
export function listFiles(folder: string): string[] {
  const isFile = (name: string): boolean =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.isFile() ?? false;
  return attempt("read", folder, () => readdirSync(folder).filter(isFile).sort());
}

export function readText(file: string, warn: Warn): string {
  return decodeText(readBytes(file), file, warn);
}

/** Reads in chunks, because a pipe does not tell its size and may never end. */
function readBounded(descriptor: number, file: string): Buffer {
  const { size } = fstatSync(descriptor);
  const chunks: Buffer[] = [];
  for (let total = 0; Math.max(total, size) <= LIMITS.fileBytes;) {
    const chunk = Buffer.allocUnsafe(Math.max(size - total, PIPE_CHUNK_BYTES));
    const length = readSync(descriptor, chunk);
    if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
  }
  throw tooLargeError(file);
}

/** Refuses a folder that could not be written to, before any time is spent on its content. Makes nothing. */
export function checkWritable(folder: string): void {
  let nearest = resolve(folder);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  attempt("write", folder, () => accessSync(`${nearest}${sep}.`, constants.W_OK));
}

/** Refuses to go on if writing one of `outputs` would replace one of `inputs`. */
export function protectInputs(inputs: readonly (string | undefined)[], outputs: readonly string[]): void {
  const identity = (file: string, action: "read" | "write"): string | undefined => {
    const stats = attempt(action, file, () => statSync(file, { bigint: true, throwIfNoEntry: false }));
    return stats && `${stats.dev}:${stats.ino}`;
  };
  const read = inputs.map((file) => file && identity(file, "read"));
  for (const file of outputs) {
    const written = identity(file, "write");
    if (written !== undefined && read.includes(written)) {
      throw new InputError("this input would be overwritten", "Choose another place for the output", {
        file,
      });
    }
  }
}

/** Refuses outputs that would replace an input or each other, or that could not be written. */
export function checkOutputs(
  inputs: readonly (string | undefined)[],
  outputs: readonly (string | undefined)[],
): void {
  const paths = outputs.filter((path) => path !== undefined);
  requireDistinct(paths);
  protectInputs(inputs, paths);
  for (const path of paths) checkWritable(dirname(path));
}

function requireDistinct(paths: readonly string[]): void {
  const resolved = paths.map((path) => resolve(path));
  const file = paths.find((_, at) => resolved.indexOf(resolved[at]) < at);
  if (file !== undefined) throw new InputError("two outputs have this name", "Give each its own", { file });
}

export interface OutputFile {
  readonly path: string;
  /** A chunk may be valid only until the next is taken. */
  readonly content: Iterable<string | Uint8Array>;
}

/** Writes all files under temporary names, then renames them, so that a failure leaves earlier ones whole. */
export function writeFiles(files: readonly OutputFile[]): void {
  requireDistinct(files.map(({ path }) => path));
  const temporaryOf = (path: string): string => `${path}.${process.pid}.tmp`;
  for (const { path } of files) {
    attempt("write", path, () => mkdirSync(dirname(path), { recursive: true }));
    if (attempt("write", path, () => statSync(path, { throwIfNoEntry: false }))?.isFile() === false) {
      throw new InputError("cannot write it: it is not a plain file", "Choose another name", { file: path });
    }
  }
  try {
    for (const { path, content } of files) {
      attempt("write", path, () =>
        withFile(temporaryOf(path), "w", (descriptor) => writeAll(descriptor, content)),
      );
    }
    for (const { path } of files) attempt("write", path, () => renameSync(temporaryOf(path), path));
  } finally {
    for (const { path } of files) rmSync(temporaryOf(path), { force: true });
  }
}

export function appendTo(file: string, bytes: Uint8Array): void {
  attempt("write", file, () => appendFileSync(file, bytes));
}

/** Moves the named files. Where one is missing, an older one of its name is removed from the target. */
export function moveFiles(names: readonly string[], from: string, to: string): void {
  attempt("write", to, () => mkdirSync(to, { recursive: true }));
  for (const name of names) {
    const target = join(to, name);
    attempt("write", target, () =>
      existsSync(join(from, name)) ? renameSync(join(from, name), target) : rmSync(target, { force: true }),
    );
  }
}

export function writeFolder(folder: string, files: readonly OutputFile[]): void {
  writeFiles(files.map(({ path, content }) => ({ path: join(folder, path), content })));
}

function writeAll(descriptor: number, content: OutputFile["content"]): void {
  for (const chunk of content) writeFileSync(descriptor, chunk);
}

const CHUNK_LENGTH = 1 << 16;

/** Joins lines into chunks of a size that is quick to write. */
export function* chunksOf(lines: Iterable<string>): Generator<string> {
  let chunk = "";
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

export function contentOfFile({ content }: OutputFile): Uint8Array {
  // Each chunk is copied as it comes, since its maker may use its memory again.
  return Buffer.concat(Array.from(content, (chunk) => Buffer.from(chunk)));
}
