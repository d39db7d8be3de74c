// Does scanning the registers that `rtl loops` names give more coverage than scanning others? This shares no code
// with the product: Yosys makes the gates, and each fault is simulated through every cycle.
//   node bench/scan-advice.js [DESIGN]...
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FAULTMESH, printTable, timed } from "./measure.js";
import { rtlDesigns } from "./rtl-designs.js";

const CYCLES = 1000;
/** Each has a sequence of its own, and its own random choice of registers. Bit 0 of a word is the good circuit. */
const GROUPS = 64;
const FAULTS_IN_GROUP = 31;

const [ZERO, ONE] = [0, 1];
const [BUF, NOT, AND, OR, XOR, MUX] = [0, 1, 2, 3, 4, 5];
const TYPES = { $_BUF_: BUF, $_NOT_: NOT, $_AND_: AND, $_OR_: OR, $_XOR_: XOR, $_MUX_: MUX };

function randomWords(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    return (state ^= state << 5) >>> 0;
  };
  for (let skipped = 0; skipped < 8; skipped++) next();
  return next;
}

function shuffled(items, next) {
  return items
    .map((item) => ({ item, key: next() }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);
}

function synthesize({ folder, files, top, ram }) {
  const scratch = mkdtempSync(join(tmpdir(), "faultmesh-bench-"));
  const script = [
    `read_verilog -sv -defer ${files.join(" ")}`,
    `hierarchy -top ${top}`,
    ...(ram ? [`blackbox *${ram}*`] : []),
    "proc; setattr -set register 1 t:$*dff* %x:+[Q] w:* %i",
    "synth -flatten -nofsm -noabc; async2sync t:$_DLATCH* t:$_DFFSR* t:$_ALDFF*",
    "dffunmap; techmap; abc -fast -g AND,OR,XOR,MUX; opt_clean",
    `write_json ${join(scratch, "gates.json")}`,
  ];
  try {
    timed("yosys", ["-q", "-p", script.join("; ")], { cwd: folder });
    return JSON.parse(readFileSync(join(scratch, "gates.json"), "utf8")).modules[top];
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** An asynchronous reset acts at the clock. The outputs of a RAM count as inputs, and its inputs as outputs. */
function circuitOf({ ports, cells, netnames }) {
  const netOf = (bit) => (typeof bit === "number" ? bit : bit === "1" ? ONE : ZERO);
  let netCount =
    1 + Object.values(netnames).reduce((most, { bits }) => Math.max(most, ...bits.map(netOf)), ONE);
  const circuit = { inputs: [], outputs: [], flipFlops: [], gates: [], ports };
  for (const { direction, bits } of Object.values(ports))
    circuit[direction === "input" ? "inputs" : "outputs"].push(...bits.map(netOf));
  for (const { type, connections, port_directions: directions } of Object.values(cells)) {
    const nets = (...pins) => pins.flatMap((pin) => connections[pin]?.map(netOf) ?? []);
    const [, level, resetValue] = /^\$_DFF_[PN]([PN])([01])_$/.exec(type) ?? [];
    if (type in TYPES)
      circuit.gates.push({ type: TYPES[type], reads: nets("A", "B", "S"), drives: nets("Y")[0] });
    else if (level) {
      const [kept, reset] = [nets("D")[0], Number(resetValue)];
      const reads = level === "P" ? [kept, reset] : [reset, kept];
      circuit.gates.push({ type: MUX, reads: [...reads, ...nets("R")], drives: netCount });
      circuit.flipFlops.push({ reads: [netCount++], drives: nets("Q")[0] });
    } else if (/^\$_(DFF_[PN]|FF)_$/.test(type))
      circuit.flipFlops.push({ reads: nets("D"), drives: nets("Q")[0] });
    else if (/^\$(_|[a-z]+$)/.test(type) && type !== "$scopeinfo") throw new Error(`${type} is not known.`);
    else
      for (const pin of Object.keys(connections))
        circuit[directions[pin] === "output" ? "inputs" : "outputs"].push(...nets(pin));
  }
  const stored = new Set(circuit.flipFlops.map(({ drives }) => drives));
  const registers = Object.entries(netnames)
    .filter(([name, { attributes }]) => "register" in attributes && !name.includes("$"))
    .map(([name, { bits }]) => ({ name, nets: [...new Set(bits)].filter((bit) => stored.has(bit)) }))
    .filter(({ nets }) => nets.length > 0);
  return { ...circuit, gates: inOrder(circuit.gates), registers, netCount };
}

function inOrder(gates) {
  const waiting = new Map(gates.map((gate) => [gate.drives, gate]));
  const order = [];
  const visit = (net) => {
    const gate = waiting.get(net);
    if (!waiting.delete(net)) return;
    gate.reads.forEach(visit);
    order.push(gate);
  };
  for (const { drives } of gates) visit(drives);
  return order;
}

/** Stuck-at 0 and 1 on every pin of every gate and flip-flop, but the clocks. Pin -1 is the output. */
function faultsOf({ gates, flipFlops }) {
  return [...gates, ...flipFlops].flatMap((cell) =>
    [-1, ...cell.reads.keys()].flatMap((pin) => [0, 1].map((value) => ({ cell, pin, value }))),
  );
}

/** Rows of seven numbers: type, three operands, result, and the bits that the faults keep and set in it. */
function programOf({ gates, flipFlops, netCount }, faults) {
  const rows = [];
  let nets = netCount;
  const faulty = new Set(faults.map(({ cell }) => cell));
  const emit = (cell, pin, type, [a, b = ZERO, select = ZERO], result) => {
    let [keep, set] = [-1, 0];
    for (const [at, fault] of faulty.has(cell) ? faults.entries() : []) {
      if (fault.cell !== cell || fault.pin !== pin) continue;
      keep &= ~(2 << at);
      set |= fault.value << (at + 1);
    }
    rows.push(type, a, b, select, result, keep, set);
    return result;
  };
  const operandsOf = (cell) =>
    faulty.has(cell) ? cell.reads.map((net, pin) => emit(cell, pin, BUF, [net], nets++)) : cell.reads;
  for (const cell of flipFlops) if (faulty.has(cell)) emit(cell, -1, BUF, [cell.drives], cell.drives);
  for (const cell of gates) emit(cell, -1, cell.type, operandsOf(cell), cell.drives);
  const dataNets = Int32Array.from(flipFlops, (cell) => operandsOf(cell)[0]);
  return { rows: Int32Array.from(rows), dataNets, values: new Int32Array(nets) };
}

function evaluate(rows, values) {
  for (let at = 0; at < rows.length; at += 7) {
    const [type, a, b] = [rows[at], values[rows[at + 1]], values[rows[at + 2]]];
    let value = a;
    if (type === AND) value = a & b;
    else if (type === OR) value = a | b;
    else if (type === NOT) value = ~a;
    else if (type === MUX) value = a ^ ((a ^ b) & values[rows[at + 3]]);
    else if (type === XOR) value = a ^ b;
    values[rows[at + 4]] = (value & rows[at + 5]) | rows[at + 6];
  }
}

/** All flip-flops start at 0, and the first cycle resets. In each cycle, a scanned one is loaded and read. */
function detectedBy(circuit, { rows, dataNets, values }, resets, scanned, seed) {
  const [nextInput, nextLoad] = [randomWords(seed), randomWords(seed + GROUPS)];
  const stateNets = Int32Array.from(circuit.flipFlops, ({ drives }) => drives);
  const isScanned = stateNets.map((net) => scanned.has(net));
  const watched = Int32Array.from([...circuit.outputs, ...dataNets.filter((_, at) => isScanned[at])]);
  const state = new Int32Array(stateNets.length);
  let differs = 0;
  values[ONE] = -1;
  for (let cycle = 0; cycle < CYCLES && differs !== ~1; cycle++) {
    for (const net of circuit.inputs) values[net] = nextInput() >> 31;
    for (const [name, active] of Object.entries(resets))
      values[circuit.ports[name].bits[0]] = cycle === 0 ? -active : active - 1;
    for (let at = 0; at < state.length; at++)
      values[stateNets[at]] = isScanned[at] ? nextLoad() >> 31 : state[at];
    evaluate(rows, values);
    for (const net of watched) differs |= values[net] ^ -(values[net] & 1);
    for (let at = 0; at < state.length; at++) state[at] = values[dataNets[at]];
  }
  return (differs >>> 0).toString(2).replaceAll("0", "").length;
}

const bitsOf = (registers) => new Set(registers.flatMap(({ nets }) => nets));

/** From the front of the list, those that fit. */
function filling(registers, bits) {
  let left = bits;
  return registers.filter(({ nets }) => nets.length <= left && ((left -= nets.length), true));
}

function compare(design) {
  const { advice } = JSON.parse(
    timed(process.execPath, [FAULTMESH, "rtl", "loops", ...design.flags, "--breaks", "0", "--json"]).stdout,
  );
  const circuit = circuitOf(synthesize(design));
  const { registers } = circuit;
  const named = advice.changes.map(({ name }) => {
    const register = registers.find((known) => known.name === name);
    if (!register) throw new Error(`The gates have no register ${name}.`);
    return register;
  });
  const [count, bits] = [named.length, bitsOf(named).size];
  const largest = registers.toSorted((a, b) => b.nets.length - a.nets.length);
  const choices = [
    () => [],
    () => named,
    (drawn) => drawn.slice(0, count),
    () => largest.slice(0, count),
    (drawn) => filling(drawn, bits),
    () => filling(largest, bits),
  ];
  const next = randomWords(0);
  const faults = shuffled(faultsOf(circuit), next);
  const detected = choices.map(() => 0);
  for (let group = 0; group < GROUPS; group++) {
    const sample = Array.from(
      { length: FAULTS_IN_GROUP },
      (_, at) => faults[(group * FAULTS_IN_GROUP + at) % faults.length],
    );
    const [program, drawn] = [programOf(circuit, sample), shuffled(registers, next)];
    choices.forEach(
      (choose, at) =>
        (detected[at] += detectedBy(circuit, program, design.resets, bitsOf(choose(drawn)), group)),
    );
  }
  const percent = (share) => (100 * share).toFixed(1);
  const [none, ours, random, bySize, ...ofEqualBits] = detected.map((sum) =>
    percent(sum / (GROUPS * FAULTS_IN_GROUP)),
  );
  return [
    design.name,
    `${bits} of ${circuit.flipFlops.length}`,
    `${none} (${percent(advice.before)})`,
    `${ours} (${percent(advice.changes.at(-1).after)})`,
    random,
    `${bySize} with ${bitsOf(largest.slice(0, count)).size}`,
    ...ofEqualBits,
  ];
}

printTable([
  [
    "design",
    "flip-flops named",
    "no scan (estimate)",
    "named (estimate)",
    "as many registers: random",
    "largest",
    "as many flip-flops: random",
    "largest",
  ],
  ...rtlDesigns(process.argv.slice(2)).map(compare),
]);
