import { gather, groupIndices } from "../../circuit/data/grouping.js";
import { IntBuffer } from "../../circuit/data/int-buffer.js";
import { forEachAddition } from "../../shared/tasks.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import type { Distributor } from "./distributor.js";
import { Slicer } from "./slicer.js";
import { Targeting } from "./targeting.js";

export interface Relaxing {
  readonly distributor: Distributor;
  readonly log: TestSetLog;
  readonly slicer: Slicer;
  readonly targeting: Targeting;
}

/** With fewer patterns for each slice, most of a sweep's lanes would be wasted. */
const FEWEST_PATTERNS_PER_SLICE = 8;

/**
 * Gives each fault's pattern the care bits that keep it detected, and returns the faults for which they were found.
 * The values do not change, so the slices cannot disagree.
 */
export async function relax(parts: Relaxing, faults: Int32Array, patternOf: Int32Array): Promise<Int32Array> {
  const { distributor, log, targeting } = parts;
  // The bits of the hardest faults often serve the others too.
  const slices = slicesOf(parts, faults, patternOf).map((slice) => targeting.hardestFirst(slice));
  const results = await distributor.step(
    log,
    slices.map((faults) => ({ kind: "relax", faults, patterns: gather(patternOf, faults) }) as const),
  );
  const relaxed = new IntBuffer();
  results.forEach(({ additions }, slice) => {
    forEachAddition(additions, (place, cube, from, to) => {
      log.addSignals(cube, additions, from, to, true);
      relaxed.push(slices[slice][place]);
    });
  });
  log.commit();
  return relaxed.take();
}

/** The faults of one pattern can share its bits only within a task, so the slices go by patterns where there are enough. */
function slicesOf({ log, slicer }: Relaxing, faults: Int32Array, patternOf: Int32Array): Int32Array[] {
  const byLine = slicer.slice(faults).map((slice) => slice.faults);
  if (byLine.length <= 1 || log.set.count < FEWEST_PATTERNS_PER_SLICE * byLine.length) return byLine;
  const { members } = groupIndices(gather(patternOf, faults), log.set.count);
  const byPattern = gather(faults, members);
  return slicer.slice(byPattern).map((slice) => slice.faults);
}
