import type { Candidate } from "./line-test.js";
import type { Word } from "./module-function.js";

/** Every pair of a set of input words and a set of output words, the pairs with the fewest words first. */
export function* candidatesOf(inputs: readonly Word[], outputs: readonly Word[]): Generator<Candidate> {
  for (let size = 2; size <= inputs.length + outputs.length; size++) {
    const fewest = Math.max(1, size - outputs.length);
    for (let count = Math.min(size - 1, inputs.length); count >= fewest; count--) {
      for (const from of unionsOf(inputs, count)) {
        for (const to of unionsOf(outputs, size - count)) {
          yield { from, to };
          if (size === 2) yield* slicesOf({ from, to });
        }
      }
    }
  }
}

/** Of two words, the wider one is also tried at either end: an adder's sum without its carry. */
export function slicesOf({ from, to }: Candidate): Candidate[] {
  const width = Math.min(from.length, to.length);
  if (width === 1 || from.length === to.length) return [];
  return [
    { from: from.slice(0, width), to: to.slice(0, width) },
    { from: from.slice(-width), to: to.slice(-width) },
  ];
}

function* unionsOf(words: readonly Word[], count: number): Generator<number[]> {
  const chosen = Array.from({ length: count }, (_, at) => at);
  for (;;) {
    yield chosen.flatMap((word) => words[word].bits);
    const last = chosen.findLastIndex((word, at) => word < words.length - count + at);
    if (last < 0) return;
    chosen[last]++;
    for (let at = last + 1; at < count; at++) chosen[at] = chosen[at - 1] + 1;
  }
}
