// Gate evaluations per second in plain simulation, on one thread. scale.js bundles and runs it.
import { readFileSync } from "node:fs";
import { divide } from "../atpg/partition/closure.js";
import { randomMatrix } from "../circuit/data/bit-matrix.js";
import { computeScoap } from "../circuit/scoap.js";
import { readCircuitOf } from "../netlist/netlist-file.js";
import { Random } from "../circuit/data/random.js";
import { TaskRunner } from "../worker/task-runner.js";
import { median } from "./measure.js";

const PATTERNS = 16_384;

const [, , name] = process.argv;
const circuit = readCircuitOf({ netlists: [{ name, bytes: readFileSync(name) }] }, console.error);
const faults = new Int32Array();
const whole = { parts: new Int32Array(circuit.gateCount), sizes: [circuit.gateCount] };
const [{ subcircuit }] = divide(circuit, computeScoap(circuit), whole, faults).parts;
const task = {
  kind: "simulate",
  faults,
  value: randomMatrix(circuit.inputCount, PATTERNS, new Random(1)),
  enough: 1,
  listed: 0,
  wantsResponses: true,
};
const runner = new TaskRunner();
const seconds = median(Array.from({ length: 21 }, () => runner.run(subcircuit, task).cost.seconds));
console.log(
  `${circuit.name}: ${((circuit.gateCount * PATTERNS) / seconds / 1e9).toFixed(1)} billion gate evaluations a second (gates times patterns).`,
);
