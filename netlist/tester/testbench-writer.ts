import type { Port } from "../design/design.js";
import type { ShiftProcedure, TesterProgram } from "./tester-program.js";
import { identifier, ModuleNames } from "../verilog/identifiers.js";

/** Simulators limit the length of a token. */
const BITS_PER_LITERAL = 512;
const MOST_MESSAGES = 20;

function literal(bits: string): string {
  const parts: string[] = [];
  for (let at = 0; at < bits.length; at += BITS_PER_LITERAL) {
    const part = bits.slice(at, at + BITS_PER_LITERAL).toLowerCase();
    parts.push(`${part.length}'b${part}`);
  }
  return parts.length > 1 ? `{${parts.join(",\n      ")}}` : (parts[0] ?? "1'b0");
}

const vector = (width: number): string => `[0:${Math.max(width, 1) - 1}]`;

/** A testbench that applies the patterns as a tester would. It prints PASS, or prints FAIL and ends with an error. */
export function* testbenchLines(program: TesterProgram): Generator<string> {
  const { inputs, outputs, design } = program.model.setup.wiring;
  const pulse = inputs.map((_, input) => (program.clocks.has(input) ? "1" : "0")).join("");
  yield `// Stuck-at patterns from faultmesh. An expected x is not compared.
\`timescale 1ns / 1ps
module ${identifier(`${design.name}_tb`)};
  reg ${vector(inputs.length)} pi;
  wire ${vector(inputs.length)} driven = pi;
  wire ${vector(outputs.length)} po;
  integer pattern = 0, errors = 0, compared = 0, cycle, i;

  ${identifier(design.name)} dut (
${connectionsOf(program).join(",\n")}
  );

  task compare(input integer index, input expected);
    if (expected !== 1'bx) begin
      compared = compared + 1;
      if (po[index] !== expected) begin
        errors = errors + 1;
        if (errors <= ${MOST_MESSAGES})
          $display("Mismatch after pattern %0d at %0d ns: output %0d is %b, not %b", pattern, $time, index, po[index], expected);
      end
    end
  endtask

  task pulse;
    begin
      #5 pi = pi ^ ${literal(pulse)};
      #10 pi = pi ^ ${literal(pulse)};
      #45;
    end
  endtask

  task capture(input integer number, input ${vector(inputs.length)} values, input ${vector(outputs.length)} expected);
    begin
      pattern = number;
      pi = values;
      #40 for (i = 0; i < ${outputs.length}; i = i + 1) compare(i, expected[i]);
      pulse;
    end
  endtask
`;
  for (const procedure of program.procedures) yield* shiftTask(procedure);
  yield "  initial begin";
  for (const step of program.steps()) {
    if ("procedure" in step)
      yield `    // ${step.label}\n    ${step.procedure.name}(${literal(step.loads.join(""))},\n      ${literal(step.unloads.join(""))});`;
    else yield `    capture(${step.pattern}, ${literal(step.inputs)},\n      ${literal(step.outputs)});`;
  }
  yield `    if (errors == 0) begin
      $display("PASS: %0d patterns, %0d bits compared", pattern, compared);
      $finish;
    end else begin
      $display("FAIL: %0d of %0d bits differ", errors, compared);
      $fatal;
    end
  end
endmodule`;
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

function* shiftTask({ name, cycles, inputs, outputs, steady }: ShiftProcedure): Generator<string> {
  yield `  task ${name}(input ${vector(inputs.length * cycles)} load, input ${vector(outputs.length * cycles)} unload);`;
  yield `    begin\n      pi = ${literal(steady)};`;
  yield `      #100 for (cycle = 0; cycle < ${cycles}; cycle = cycle + 1) begin`;
  for (const [at, input] of inputs.entries()) yield `        pi[${input}] = load[${at * cycles} + cycle];`;
  yield "        #40;";
  for (const [at, output] of outputs.entries())
    yield `        compare(${output}, unload[${at * cycles} + cycle]);`;
  yield "        pulse;\n      end\n    end\n  endtask\n";
}
