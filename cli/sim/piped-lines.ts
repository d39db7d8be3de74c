import { decodeText, tooLargeError, type Warn } from "../../circuit/io/text.js";
import { LIMITS } from "../../circuit/io/limits.js";

export const STANDARD_INPUT = "<stdin>";
const [NEWLINE, GZIP_MARK, UTF16_MARKS] = [0x0a, 0x1f, [0xfe, 0xff]];

/**
 * The lines of standard input, each as soon as it has come, so that a program can hold a dialogue. Gzip and UTF-16
 * cannot be cut at a newline's byte, and are read to their end first.
 */
export async function* pipedLines(warn: Warn): AsyncGenerator<string> {
  const linesOf = (chunks: readonly Buffer[]): string[] =>
    decodeText(Buffer.concat(chunks), STANDARD_INPUT, warn)
      .replace(/\r*\n$/, "")
      // DOS editors end a file with Ctrl-Z.
      .replaceAll("\x1a", "")
      .split(/\r*\n|\r/);
  let waiting: Buffer[] = [];
  let waitingBytes = 0;
  let isPlain: boolean | undefined;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    isPlain ??= !(chunk[0] === GZIP_MARK || UTF16_MARKS.includes(chunk[0]) || chunk.includes(0));
    const end = isPlain ? chunk.lastIndexOf(NEWLINE) + 1 : 0;
    if (end > 0) {
      yield* linesOf([...waiting, chunk.subarray(0, end)]);
      [waiting, waitingBytes] = [[], 0];
    }
    waiting.push(chunk.subarray(end));
    if ((waitingBytes += chunk.length - end) > LIMITS.fileBytes) throw tooLargeError(STANDARD_INPUT);
  }
  if (waitingBytes > 0) yield* linesOf(waiting);
}
