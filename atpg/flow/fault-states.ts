import { NO_PATTERN } from "../../circuit/data/cubes.js";
import { IntBuffer } from "../../circuit/data/int-buffer.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import { BLOCK_CUBES } from "../../shared/test-set.js";
import type { Distributor } from "./distributor.js";

/** Where each fault stands with the test set. Only the statuses decide anything; the rest saves simulation. */
export class FaultStates {
  readonly statuses: Uint8Array;
  /** For a Detected fault, a pattern that detected it when it was last simulated, if one is known. */
  readonly detectingPatterns: Int32Array;
  /** For each cube, whether it has got new bits since the Detected faults were last checked. */
  private isChanged = new Uint8Array(BLOCK_CUBES);
  private haveAllChanged = false;
  private readonly unsure: Int32Array;

  constructor(private readonly distributor: Distributor) {
    const { codes, firstUnobservable } = distributor.workload;
    this.statuses = new Uint8Array(codes.length).fill(FaultStatus.Redundant, firstUnobservable);
    this.detectingPatterns = new Int32Array(codes.length).fill(NO_PATTERN);
    this.unsure = new Int32Array(codes.length);
  }

  /** Makes the next recheck take all faults that were detected by chance. */
  noteAllChanged(): void {
    this.haveAllChanged = true;
  }

  noteAddition(fault: number, cube: number): void {
    this.statuses[fault] = FaultStatus.DetectedByCube;
    if (cube >= this.isChanged.length) {
      const larger = new Uint8Array(2 * cube);
      larger.set(this.isChanged);
      this.isChanged = larger;
    }
    this.isChanged[cube] = 1;
  }

  /**
   * Fault dropping. Simulates those of the faults that are open, and returns the ones that stay so. With `rechecks`,
   * it also simulates the faults that had been detected by chance, if their patterns have changed since.
   */
  async dropDetected(log: TestSetLog, faults: Int32Array, rechecks: boolean): Promise<Int32Array> {
    const { statuses, detectingPatterns } = this;
    const unsure = rechecks ? this.addUnsureDetections(faults) : faults;
    if (log.set.count === 0) return faults;
    const patterns = await this.distributor.firstDetections(log, unsure);
    const open = new IntBuffer();
    for (let at = 0; at < unsure.length; at++) {
      const fault = unsure[at];
      detectingPatterns[fault] = patterns[at];
      if (patterns[at] !== NO_PATTERN) {
        statuses[fault] = FaultStatus.Detected;
      } else {
        if (statuses[fault] === FaultStatus.Detected) statuses[fault] = FaultStatus.Waiting;
        open.push(fault);
      }
    }
    return open.take();
  }

  /** `open` is in rising order, and so is the result. It is valid until the next call. */
  private addUnsureDetections(open: Int32Array): Int32Array {
    const { statuses, detectingPatterns, isChanged, unsure } = this;
    let count = 0;
    for (let fault = 0, next = 0; fault < statuses.length; fault++) {
      if (statuses[fault] === FaultStatus.Detected) {
        const pattern = detectingPatterns[fault];
        if (
          this.haveAllChanged ||
          pattern === NO_PATTERN ||
          (pattern < isChanged.length && isChanged[pattern])
        )
          unsure[count++] = fault;
      } else if (next < open.length && open[next] === fault) {
        unsure[count++] = open[next++];
      }
    }
    isChanged.fill(0);
    this.haveAllChanged = false;
    return unsure.subarray(0, count);
  }
}
