import { bitAt } from "../circuit/data/bit-matrix.js";
import type { Logic } from "../circuit/circuit.js";
import { computeScoap, type Scoap } from "../circuit/scoap.js";
import { blankCubes } from "../circuit/data/cubes.js";
import type { FaultAnalyzer, SearchOutcome, TraceEntry } from "../shared/fault-analysis.js";
import { Random } from "../circuit/data/random.js";
import type { SearchEngine } from "../shared/tasks.js";
import { KernelInstance } from "./kernel-instance.js";
import { place } from "./task-runner.js";

const MOST_IMPLICATIONS = 1_000_000;
const BUDGET = { fit: 0, cubes: 0, aborts: 0, climb: 0, podemSteps: 0 };

/** Works on single faults, on the calling thread. */
export function createAnalyzer(logic: Logic, scoap: Scoap = computeScoap(logic)): FaultAnalyzer {
  const kernel = new KernelInstance({ ...logic, ...scoap });
  const { exports } = kernel;
  const readTrace = (): TraceEntry[] =>
    Array.from({ length: exports.traceLength() / 3 }, (_, at) => {
      const [event, literal, cause] = [0, 1, 2].map((field) => exports.traceAt(3 * at + field));
      const nodeCount = logic.kinds.length;
      return {
        event,
        aspect: Math.floor((literal >> 1) / nodeCount),
        node: (literal >> 1) % nodeCount,
        value: literal & 1,
        cause,
      };
    });
  return {
    search(fault: number, engine: SearchEngine, limit: number, mostSteps = 0): SearchOutcome {
      exports.beginTrace(mostSteps);
      const blank = blankCubes(logic.inputCount, 1, new Random(1));
      const { statuses, cubes } = place(kernel, {
        kind: "place",
        faults: Int32Array.of(fault),
        cubes: blank,
        used: 0,
        engine,
        budget: { ...BUDGET, decide: limit },
      });
      const cube = Array.from({ length: logic.inputCount }, (_, input) =>
        bitAt(cubes.care, input, 0) ? bitAt(cubes.value, input, 0) : "X",
      );
      return { status: statuses[0], cube: cube.join(""), steps: readTrace() };
    },
    refute(fault: number, isTraced = false): TraceEntry[] | undefined {
      exports.beginTrace(isTraced ? MOST_IMPLICATIONS : 0);
      return exports.refuteFault(fault) ? readTrace() : undefined;
    },
    learntImplications: () => exports.edgeCount(),
  };
}
