import { putRows, selectRows, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { selectInputs } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { gather, groupIndices, membersOf, splitByValue } from "../../circuit/data/grouping.js";
import type {
  Executor,
  PlaceResult,
  PlaceTask,
  RelaxResult,
  RelaxTask,
  ResultOf,
  SimulateResult,
  SimulateTask,
  Task,
} from "../../shared/tasks.js";
import type { Division } from "../partition/closure.js";
import { TimelineRecorder } from "./timeline.js";

export interface PartWork {
  tasks: number;
  seconds: number;
  backtracks: number;
  conflicts: number;
  /** The searches that have decided a fault, or given it up. */
  settled: number;
}

/** Some faults of one part, as positions in a list. */
interface Slice {
  readonly part: number;
  readonly positions: Int32Array;
}

const PARTS_PER_SLICE = 4;
// Each task sweeps its whole subcircuit. So many nodes of that take as long as the work on one fault.
const NODES_PER_SIMULATED_FAULT = 24;
const NODES_PER_RELAXED_FAULT = 240;

/**
 * Turns questions about the whole circuit into tasks for its parts, and merges their answers. Here a fault is
 * an index into the division's list, and a pattern has a row for every input of the circuit.
 */
export class Distributor {
  readonly work: PartWork[];

  constructor(
    readonly division: Division,
    readonly executor: Executor,
    readonly timeline = new TimelineRecorder(),
  ) {
    this.work = division.parts.map(() => ({ tasks: 0, seconds: 0, backtracks: 0, conflicts: 0, settled: 0 }));
  }

  /** For each part, the positions in `faults` of those that it owns. */
  private share(faults: Int32Array): Int32Array[] {
    const { parts, owners } = this.division;
    const groups = groupIndices(gather(owners, faults), parts.length);
    return parts.map((_, part) => membersOf(groups, part));
  }

  /** For each part, those of the faults that it owns. */
  split(faults: Int32Array): Int32Array[] {
    return this.share(faults).map((positions) => gather(faults, positions));
  }

  /**
   * As `share`, but with a large share cut into slices, because the more parts there are, the further the busiest is
   * above the mean. Faults are numbered along the circuit, so a range of numbers keeps regions together.
   */
  private slices(faults: Int32Array, nodesPerFault: number): Slice[] {
    const { parts } = this.division;
    const most = Math.floor(parts.length / PARTS_PER_SLICE);
    return this.share(faults).flatMap((positions, part) => {
      const count = Math.min(most, Math.floor((positions.length * nodesPerFault) / parts[part].nodeCount));
      if (count <= 1) return [{ part, positions }];
      return splitByValue(gather(faults, positions), count).map((slice) => ({
        part,
        positions: gather(positions, slice),
      }));
    });
  }

  async simulate(request: Omit<SimulateTask, "kind">): Promise<SimulateResult> {
    const { faults, value, care, listed, wantsResponses } = request;
    const detections = new Int32Array(faults.length);
    const patterns = new Int32Array(faults.length * listed);
    const responseRows = (): BitMatrix =>
      zeroMatrix(wantsResponses ? this.division.outputCount : 0, value.columns);
    const responses = { value: responseRows(), care: responseRows() };
    const simulateSlice = async ({ part, positions }: Slice): Promise<void> => {
      if (positions.length === 0 && !wantsResponses) return;
      const { inputs, outputs } = this.division.parts[part];
      const result = await this.execute(part, {
        ...request,
        kind: "simulate",
        faults: this.local(gather(faults, positions)),
        value: selectRows(value, inputs),
        care: care && selectRows(care, inputs),
      });
      for (let at = 0; at < positions.length; at++) {
        detections[positions[at]] = result.detections[at];
        for (let slot = 0; slot < listed; slot++)
          patterns[positions[at] * listed + slot] = result.patterns[at * listed + slot];
      }
      if (!wantsResponses) return;
      putRows(responses.value, outputs, result.responses.value);
      putRows(responses.care, outputs, result.responses.care);
    };
    this.timeline.beginStep();
    await Promise.all(this.slices(faults, NODES_PER_SIMULATED_FAULT).map(simulateSlice));
    return { detections, patterns, responses };
  }

  /** For each fault, the first pattern that detects it, or NO_PATTERN. */
  async firstDetections(faults: Int32Array, value: BitMatrix, care?: BitMatrix): Promise<Int32Array> {
    return (await this.simulate({ faults, value, care, enough: 1, listed: 1, wantsResponses: false }))
      .patterns;
  }

  /** Places faults of one part. The request's cubes are changed in place. `after` and `traced` are tasks of the timeline. */
  async place(
    part: number,
    request: Omit<PlaceTask, "kind">,
    after: readonly number[],
  ): Promise<Omit<PlaceResult, "cubes"> & { traced: number }> {
    const traced = this.timeline.tasks.length;
    const { inputs } = this.division.parts[part];
    const { cubes, faults } = request;
    const result = await this.execute(
      part,
      {
        ...request,
        kind: "place",
        faults: this.local(faults),
        cubes: selectInputs(cubes, inputs),
      },
      after,
    );
    this.work[part].settled += countSettled(result.statuses);
    putRows(cubes.value, inputs, result.cubes.value);
    putRows(cubes.care, inputs, result.cubes.care);
    return { statuses: result.statuses, used: result.used, traced };
  }

  async relax({ faults, patterns, value }: Omit<RelaxTask, "kind">): Promise<RelaxResult> {
    const relaxed = new Int32Array(faults.length);
    const care = zeroMatrix(value.rows, value.columns);
    const relaxSlice = async ({ part, positions }: Slice): Promise<void> => {
      if (positions.length === 0) return;
      const { inputs } = this.division.parts[part];
      const result = await this.execute(part, {
        kind: "relax",
        faults: this.local(gather(faults, positions)),
        patterns: gather(patterns, positions),
        value: selectRows(value, inputs),
      });
      putRows(care, inputs, result.care, true);
      for (let at = 0; at < positions.length; at++) relaxed[positions[at]] = result.patterns[at];
    };
    this.timeline.beginStep();
    await Promise.all(this.slices(faults, NODES_PER_RELAXED_FAULT).map(relaxSlice));
    return { patterns: relaxed, care };
  }

  private local(faults: Int32Array): Int32Array {
    return gather(this.division.localFaults, faults);
  }

  private async execute<T extends Task>(
    part: number,
    task: T,
    after: readonly number[] = [],
  ): Promise<ResultOf<T>> {
    const traced = this.timeline.noteSent(part, task.kind, after);
    const result = await this.executor.execute(this.division.parts[part].subcircuit, task);
    this.timeline.noteAnswered(traced, result.cost);
    const work = this.work[part];
    work.tasks++;
    work.seconds += result.cost.seconds;
    work.backtracks += result.cost.backtracks;
    work.conflicts += result.cost.conflicts;
    return result;
  }
}

function countSettled(statuses: Uint8Array): number {
  let count = 0;
  for (const status of statuses)
    if (status >= FaultStatus.DetectedByCube && status <= FaultStatus.Aborted) count++;
  return count;
}
