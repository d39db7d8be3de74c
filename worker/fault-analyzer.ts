import type { Logic } from "../circuit/circuit.js";
import { computeScoap, type Scoap } from "../circuit/scoap.js";
import type { FaultAnalyzer, SearchOutcome, TraceEntry } from "../shared/fault-analysis.js";
import { ADDITION_HEADER, UNLIMITED_WORK, type SearchEngine } from "../shared/tasks.js";
import { emptySet } from "../shared/test-set.js";
import { KernelInstance } from "./kernel-instance.js";
import { runOn } from "./task-runner.js";

const MOST_IMPLICATIONS = 1_000_000;
const BUDGET = { fit: 0, cubes: 0, aborts: 0, climb: 0, podemSteps: 0, work: UNLIMITED_WORK };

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
      const { statuses, additions } = runOn(kernel, emptySet(logic.inputCount, 1), {
        kind: "place",
        faults: Int32Array.of(fault),
        primaryPercent: 100,
        needsCareBits: false,
        engine,
        budget: { ...BUDGET, decide: limit },
      });
      const cube = new Array<string | number>(logic.inputCount).fill("X");
      for (const signal of additions.subarray(ADDITION_HEADER)) cube[signal >> 1] = signal & 1;
      return { status: statuses[0], cube: cube.join(""), steps: readTrace() };
    },
    refute(fault: number, isTraced = false): TraceEntry[] | undefined {
      exports.beginTrace(isTraced ? MOST_IMPLICATIONS : 0);
      return exports.refuteFault(fault) ? readTrace() : undefined;
    },
    learntImplications: () => exports.edgeCount(),
  };
}
