import { SCAN_PORTS } from "../circuit/scan-access.js";
import type { DesignEditor } from "./design-editor.js";

// The decompressor copies each scan input to several chains. Two select inputs choose, cycle by cycle, among four ways
// of doing so, and two chains that share an input in the first way have different ones in the second. The compactor
// gives each chain its own three outputs to flip: so one X, or a second error, in the same cycle never hides an error.

const SELECT_INPUTS = 2;
const OUTPUTS_PER_CHAIN = 3;

/** The most chains of which no two share an input in the first two ways. */
export function mostChainsFor(pins: number): number {
  return pins * pins;
}

/** What each chain shifts in. */
export function addDecompressor(
  editor: DesignEditor,
  inputs: readonly number[],
  chainCount: number,
): number[] {
  const selects = Array.from({ length: SELECT_INPUTS }, (_, bit) =>
    editor.input(`${SCAN_PORTS.select}_${bit}`),
  );
  return Array.from({ length: chainCount }, (_, chain) => {
    const [row, column] = [Math.floor(chain / inputs.length), chain % inputs.length];
    let choices = Array.from(
      { length: 2 ** SELECT_INPUTS },
      (_, way) => inputs[(column + way * row) % inputs.length],
    );
    for (const select of selects) {
      const choose = (low: number, high: number): number =>
        low === high ? low : editor.multiplex(select, high, low, `decompressor_${chain}`);
      choices = choices.flatMap((high, at, all) => (at % 2 === 1 ? [choose(all[at - 1], high)] : []));
    }
    return choices[0];
  });
}

/** At least so many outputs, and more if the chains need them. */
export function addCompactor(
  editor: DesignEditor,
  tails: readonly number[],
  fewestOutputs: number,
): number[] {
  let outputCount = Math.max(fewestOutputs, OUTPUTS_PER_CHAIN);
  while ((outputCount * (outputCount - 1) * (outputCount - 2)) / 6 < tails.length) outputCount++;
  const feeds = Array.from({ length: outputCount }, (): number[] => []);
  const triples = evenTriples(outputCount);
  for (const tail of tails) for (const output of triples.next().value ?? []) feeds[output].push(tail);
  return feeds.map((nets, output) => editor.parity(nets, `compactor_${output}`));
}

/** Every set of three outputs once, in an order that loads the outputs evenly: each shape in all its rotations. */
function* evenTriples(count: number): Generator<number[], undefined> {
  const seen = new Set<string>();
  for (let far = 2; far < count; far++) {
    for (let near = 1; near < far; near++) {
      for (let first = 0; first < count; first++) {
        const triple = [0, near, far].map((step) => (first + step) % count).sort((a, b) => a - b);
        if (seen.size < seen.add(triple.join()).size) yield triple;
      }
    }
  }
}
