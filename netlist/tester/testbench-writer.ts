import { labelOf, type Cell, type Port } from "../design/design.js";
import { isInChain } from "../scan/storage-use.js";
import { identifier, ModuleNames } from "../verilog/identifiers.js";
import { probesOf } from "./parallel-load.js";
import { FAST_CYCLE } from "./fast-cycle.js";
import { withoutPulses, type ShiftProcedure, type Step, type TesterProgram } from "./tester-program.js";

/** Simulators limit the length of a token. */
const BITS_PER_LITERAL = 512;
const MOST_MESSAGES = 1000;

function literal(bits: string): string {
  const parts: string[] = [];
  for (let at = 0; at < bits.length; at += BITS_PER_LITERAL) {
    const part = bits.slice(at, at + BITS_PER_LITERAL).toLowerCase();
    parts.push(`${part.length}'b${part}`);
  }
  return parts.length > 1 ? `{${parts.join(",\n      ")}}` : (parts[0] ?? "1'b0");
}

const vector = (width: number): string => `[0:${Math.max(width, 1) - 1}]`;
const text = (name: string): string => `"${name.replace(/[^ -~]|`/g, "_").replace(/["\\]/g, "\\$&")}"`;

/**
 * A testbench that applies the patterns as a tester would. It prints PASS, or prints FAIL and ends with an error.
 * With `isParallel` it shifts only the chain tests, and otherwise reaches into the design.
 */
export function* testbenchLines(program: TesterProgram, isParallel = false): Generator<string> {
  const writer = new TestbenchWriter(program);
  yield* writer.head();
  yield* writer.compareTask();
  yield* program.fastPeriod ? writer.launchAndCaptureTask(program.fastPeriod) : writer.captureTask();
  for (const procedure of program.procedures) yield* writer.shiftTask(procedure);
  if (isParallel) yield* writer.parallelTask();
  yield "  initial begin";
  for (const step of isParallel ? program.parallelSteps() : program.steps()) yield writer.call(step);
  yield `    if (errors == 0) begin
      $display("PASS: %0d patterns, %0d bits compared", patterns, compared);
      $finish;
    end else begin
      $display("FAIL: %0d of %0d bits differ", errors, compared);
      $fatal;
    end
  end
endmodule`;
}

class TestbenchWriter {
  private readonly inputCount: number;
  private readonly outputCount: number;
  /** In the order of their pattern bits. */
  private readonly flipFlops: Cell[];
  /** In the order of the plain chains, each from its tail. A mismatch names an output by its place, or one of these after them. */
  private readonly unloadOrder: number[];
  private readonly allClocks: string;

  constructor(private readonly program: TesterProgram) {
    const { wiring, uses, scan } = program.model.setup;
    this.inputCount = wiring.inputs.length;
    this.outputCount = wiring.outputs.length;
    this.flipFlops = scan ? [...uses.keys()].filter((cell) => isInChain(uses.get(cell))) : [];
    this.unloadOrder = scan?.plain.chains.flatMap(({ cells }) => cells.toReversed()) ?? [];
    this.allClocks = literal(wiring.inputs.map((_, input) => Number(program.clocks.has(input))).join(""));
  }

  *head(): Generator<string> {
    const { inputCount, outputCount, program } = this;
    const { name } = program.model.setup.wiring.design;
    yield `// ${program.title} from faultmesh. An expected x is not compared.
\`timescale 1ns / 1ps
module ${identifier(`${name}_tb`)};
  parameter MOST_MESSAGES = ${MOST_MESSAGES};
  reg ${vector(inputCount)} pi;
  wire ${vector(inputCount)} driven = pi;
  wire ${vector(outputCount)} po;
  integer pattern = 0, patterns = 0, errors = 0, compared = 0, cycle = -1, i;`;
    if (program.pads.length > 0) yield `  reg ${vector(outputCount)} pads = {${outputCount}{1'bz}};`;
    for (const pad of program.pads) yield `  assign po[${pad}] = pads[${pad}];`;
    yield `\n  ${identifier(name)} dut (\n${connectionsOf(program).join(",\n")}\n  );\n`;
  }

  *compareTask(): Generator<string> {
    const { outputs, design } = this.program.model.setup.wiring;
    const names = [
      ...outputs.map(({ name }) => `output ${name}`),
      ...this.unloadOrder.map((place) => `flip-flop ${labelOf(design, this.flipFlops[place])}`),
    ];
    yield "  task write_name(input integer index);\n    case (index)";
    for (const [index, name] of names.entries()) yield `      ${index}: $write("%0s", ${text(name)});`;
    yield `    endcase
  endtask

  task compare(input integer index, input seen, input expected);
    if (expected !== 1'bx) begin
      compared = compared + 1;
      if (seen !== expected) begin
        errors = errors + 1;
        if (errors <= MOST_MESSAGES) begin
          if (pattern == 0) $write("Mismatch in the chain test at %0d ns: ", $time);
          else $write("Mismatch in pattern %0d at %0d ns: ", pattern, $time);
          write_name(index);
          if (cycle < 0 || index >= ${this.outputCount}) $display(" gives %b, not %b", seen, expected);
          else $display(" gives %b, not %b, in shift %0d", seen, expected, cycle);
        end
      end
    end
  endtask

  task pulse(input ${vector(this.inputCount)} clocks);
    begin
      #5 pi = pi ^ clocks;
      #10 pi = pi ^ clocks;
    end
  endtask
`;
  }

  *captureTask(): Generator<string> {
    const { inputCount, outputCount } = this;
    const hasPads = this.program.pads.length > 0;
    yield `  task capture(input integer number, input ${vector(inputCount)} values, clocks, input ${vector(outputCount)} expected${hasPads ? ", on_pads" : ""});
    begin
      patterns = patterns + (number != pattern);
      pattern = number;
      pi = values;
      #10${hasPads ? " pads = on_pads" : ""};
      #30 for (i = 0; i < ${outputCount}; i = i + 1) compare(i, po[i], expected[i]);
      pulse(clocks);
      #35${hasPads ? ` pads = {${outputCount}{1'bz}}` : ""};
      #10;
    end
  endtask
`;
  }

  *launchAndCaptureTask(period: number): Generator<string> {
    const { inputCount, outputCount } = this;
    const hasPads = this.program.pads.length > 0;
    const { strobe, leadingEdge, trailingEdge } = FAST_CYCLE;
    const wait = (share: number): string => `#(${share.toFixed(2)} * FAST_PERIOD)`;
    const pulse = (clocks: string): string =>
      `pi = pi ^ ${clocks};\n      ${wait(trailingEdge - leadingEdge)} pi = pi ^ ${clocks};`;
    yield `  parameter real FAST_PERIOD = ${period};
  task launch_capture(input integer number, input ${vector(inputCount)} first, launching, second, capturing, input ${vector(outputCount)} expected${hasPads ? ", on_pads" : ""});
    begin
      pattern = number;
      patterns = patterns + 1;
      pi = first;
      #10${hasPads ? " pads = on_pads" : ""};
      #90;
      ${wait(leadingEdge)} ${pulse("launching")}
      ${wait(1 - trailingEdge)} pi = second;
      ${wait(strobe)} for (i = 0; i < ${outputCount}; i = i + 1) compare(i, po[i], expected[i]);
      ${wait(leadingEdge - strobe)} ${pulse("capturing")}
      ${wait(1 - trailingEdge)}${hasPads ? ` pads = {${outputCount}{1'bz}}` : ""};
    end
  endtask
`;
  }

  *shiftTask({
    name,
    cycles,
    inputs,
    outputs,
    steady,
    mode,
    isCompressed,
  }: ShiftProcedure): Generator<string> {
    yield `  task ${name}(input integer number, input ${vector(inputs.length * cycles)} load, input ${vector(outputs.length * cycles)} unload);`;
    yield `    begin\n      pattern = number;\n      pi = ${literal(steady)};`;
    yield `      #100 for (cycle = 0; cycle < ${cycles}; cycle = cycle + 1) begin`;
    for (const [at, input] of inputs.entries()) yield `        pi[${input}] = load[${at * cycles} + cycle];`;
    yield "        #40;";
    let first = this.outputCount;
    for (const [at, output] of outputs.entries()) {
      const length = isCompressed ? 0 : mode.chains[at].cells.length;
      const index = isCompressed ? output : `cycle < ${length} ? ${first} + cycle : ${output}`;
      yield `        compare(${index}, po[${output}], unload[${at * cycles} + cycle]);`;
      first += length;
    }
    yield `        pulse(${this.allClocks});\n        #45;\n      end\n      cycle = -1;\n    end\n  endtask\n`;
  }

  /** One cycle of shifting, in which every flip-flop's scan data is forced. */
  *parallelTask(): Generator<string> {
    const { model, procedures } = this.program;
    const { shift } = model.setup;
    if (!shift) return;
    const probes = this.unloadOrder.map((place) => ({ place, ...probesOf(shift, this.flipFlops[place]) }));
    yield `  task parallel_load(input integer number, input ${vector(probes.length)} state, expected);`;
    yield `    begin\n      pattern = number;\n      pi = ${literal(procedures[procedures.length - 1].steady)};\n      #100;`;
    for (const [at, { place, output }] of probes.entries())
      yield `      compare(${this.outputCount + at}, ${output.isInverted ? "~" : ""}${output.path}, expected[${place}]);`;
    for (const { place, input } of probes)
      yield `      if (state[${place}]) force ${input.path} = 1'b${Number(!input.isInverted)}; else force ${input.path} = 1'b${Number(input.isInverted)};`;
    yield `      #40 pulse(${this.allClocks});\n      #20;`;
    for (const { input } of probes) yield `      release ${input.path};`;
    yield "      #25;\n    end\n  endtask\n";
  }

  call(step: Step): string {
    const callOf = (task: string, number: number, values: readonly string[]): string =>
      `    ${task}(${number}, ${values.map(literal).join(",\n      ")});`;
    if ("procedure" in step)
      return `    // ${step.label}\n${callOf(step.procedure.name, step.unloaded, [step.loads.join(""), step.unloads.join("")])}`;
    if ("state" in step) return callOf("parallel_load", step.unloaded, [step.state, step.expected]);
    const { pads } = this.program;
    const cycles = step.launch === undefined ? [step.inputs] : [step.launch, step.inputs];
    return callOf(cycles.length > 1 ? "launch_capture" : "capture", step.pattern, [
      ...cycles.flatMap((inputs) => [
        withoutPulses(this.program, inputs),
        inputs.replace(/./g, (bit) => (bit === "P" ? "1" : "0")),
      ]),
      step.outputs,
      ...(pads.length > 0 ? [step.driven] : []),
    ]);
  }
}

function connectionsOf({ model }: TesterProgram): string[] {
  const { inputs, outputs, design } = model.setup.wiring;
  const bits = new Map<Port, string[]>(design.ports.map((port) => [port, []]));
  for (const [name, list] of [
    ["driven", inputs],
    ["po", outputs],
  ] as const)
    list.forEach(({ port, place }, at) => ((bits.get(port) ?? [])[place] = `${name}[${at}]`));
  const { ports } = new ModuleNames(design);
  return Array.from(
    bits.values(),
    (own, at) => `    .${ports[at]}(${own.length > 1 ? `{${own.join(", ")}}` : own[0]})`,
  );
}
