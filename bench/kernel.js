// Gate evaluations per second in plain simulation, on one thread. scale.js bundles and runs it.
import { readFileSync } from "node:fs";
import { computeScoap } from "../circuit/scoap.js";
import { readCircuitOf } from "../netlist/netlist-file.js";
import { packSubcircuit } from "../shared/subcircuit.js";
import { emptySet, grownTo } from "../shared/test-set.js";
import { TaskRunner } from "../worker/task-runner.js";
import { median } from "./measure.js";

const PATTERNS = 16_384;

const [, , name] = process.argv;
const circuit = readCircuitOf({ netlists: [{ name, bytes: readFileSync(name) }] }, console.error);
const subcircuit = packSubcircuit(circuit, computeScoap(circuit));
const set = grownTo(emptySet(circuit.inputCount, 1), PATTERNS);
const task = { kind: "respond", hasUnknownBits: false, firstBlock: 0, blockCount: set.blocks.length };
const runner = new TaskRunner();
const seconds = median(Array.from({ length: 21 }, () => runner.run(subcircuit, set, task).cost.seconds));
console.log(
  `${circuit.name}: ${((circuit.gateCount * PATTERNS) / seconds / 1e9).toFixed(1)} billion gate evaluations a second (gates times patterns).`,
);
