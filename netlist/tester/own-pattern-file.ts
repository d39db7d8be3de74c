import type { Circuit } from "../../circuit/circuit.js";
import type { Cubes } from "../../circuit/data/cubes.js";
import type { ModelOptions } from "../../circuit/fault-model.js";
import { readInPlace, type ReadAt } from "../../circuit/io/files.js";
import { agreedModel, underFaultModel } from "../../circuit/models/choice.js";
import { cubesOfColumns, isOnlyBits } from "./bit-text.js";
import { compressedCountOf, HEAD_BYTES, namesText, statedModelOf, type PatternSet } from "./pattern-file.js";

// In a file that is just as we wrote it, the place of every bit is known. So its bits go straight into matrices, and the
// text, which can be a hundred megabytes, is never held.

const COMMENTS_BEFORE_NAMES = /^(?:\*[ -~]*\n)+?(?=\* Inputs)/;

/** Nothing for any other file, which `readGivenPatterns` reads or refuses. */
export function readOwnPatternFile(
  file: string,
  design: Circuit,
  options: ModelOptions,
): { circuit: Circuit; set: PatternSet } | undefined {
  return readInPlace(file, (readAt, size) => {
    const textAt = (from: number, length: number): string => {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.toString("utf8", 0, readAt(bytes, from));
    };
    const [head = ""] = COMMENTS_BEFORE_NAMES.exec(textAt(0, HEAD_BYTES)) ?? [];
    const stated = statedModelOf(head);
    if (!stated) return undefined;
    const circuit = underFaultModel(design, agreedModel(stated, options, { file }));
    const { inputCount, outputCount } = circuit;
    const names = namesText(circuit);
    if (textAt(head.length, Buffer.byteLength(names)) !== names) return undefined;
    const starts: number[] = [];
    let at = head.length + Buffer.byteLength(names);
    for (; at < size; at += inputCount + " ".length + outputCount + "\n".length) {
      const label = `\n${starts.length + 1}: `;
      if (textAt(at - 1, label.length) !== label) return undefined;
      starts.push((at += label.length - 1));
      if (textAt(at + inputCount, 1) !== " ") return undefined;
    }
    if (at !== size || textAt(at - 1, 1) !== "\n") return undefined;
    const patterns = readColumns(readAt, starts, inputCount);
    const responses = readColumns(
      readAt,
      starts.map((start) => start + inputCount + 1),
      outputCount,
    );
    return (
      patterns && responses && { circuit, set: { patterns, responses, compressed: compressedCountOf(head) } }
    );
  });
}

function readColumns(readAt: ReadAt, starts: readonly number[], width: number): Cubes | undefined {
  let isClean = true;
  const cubes = cubesOfColumns(starts.length, width, (column, codes) => {
    isClean &&= readAt(codes, starts[column]) === width && isOnlyBits(codes);
  });
  return isClean ? cubes : undefined;
}
