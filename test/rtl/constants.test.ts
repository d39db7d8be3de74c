import { expect, it } from "vitest";
import { faultmesh, scratchFolder } from "../support/environment.js";
import { hasYosys, succeed, yosysJson } from "../support/icarus.js";

/** Whether the output `o` can be set, and the input `i` be seen. */
async function throughOf(files) {
  const { ports } = await succeed(scratchFolder(files), "rtl", "testability", ...Object.keys(files));
  const port = (name) => ports.find((candidate) => candidate.name === `top.${name}`);
  return [port("o").isControllable, port("i").isObservable];
}

it.each([
  ["1", true],
  ["0", false],
])("carries a constant write enable of %s through VAM's nodes", async (value, passes) => {
  const model = `(model top (sig i 8) (sig o 8) (sig k 1) (sig we 1)
    (fnode copy (input k) (output we) (assign (:= we k)))
    (fnode source (input) (output k) (assign (:= k ${value})))
    (reg r 8 (we we) (d i) (q o)))`;
  expect(await throughOf({ "m.vam": model })).toEqual([passes, passes]);
});

it.each([
  ["MUX_4 u (i, j, 1'b0, o)", [true, true]],
  ["MUX_4 u (i, j, 1'b1, o)", [true, false]],
  ["DEMUX_4 u (i, 1'b0, , o)", [false, false]],
  ["AND_4 u (i, 4'hf, o)", [true, true]],
  ["AND_4 u (i, 4'h7, o)", [false, false]],
  ["NOR_4 u (4'h0, i, o)", [true, true]],
  ["MUL_4 u (i, 4'h3, o)", [true, true]],
  ["MUL_4 u (i, 4'h2, o)", [false, false]],
  ["REGE_4 u (i, 1'b0, j[0], o)", [false, false]],
])("knows what a tied control leaves of %s", async (instance, expected) => {
  const text = `module top (input [3:0] i, j, output [3:0] o); ${instance}; endmodule`;
  expect(await throughOf({ "top.v": text })).toEqual(expected);
});

it
  .skipIf(!hasYosys)
  .each([
    "reg [7:0] m[0:15]; always @(posedge clk) begin if (en) m[b[3:0]] <= i; o <= m[b[7:4]]; end",
    "reg load; always @* case (b[1:0]) 1: load = 1; 2: load = 1; default: load = 0; endcase always @(posedge clk) if (load) o <= i;",
  ])("sets an enable through a multiplexer among constants (%#)", async (body) => {
  const text = `module top (input clk, en, input [7:0] i, b, output reg [7:0] o); ${body} endmodule`;
  expect(await throughOf({ "d.json": yosysJson(text, "prep -flatten -auto-top; opt_dff") })).toEqual([
    true,
    true,
  ]);
});

it("reads a design from several files, whatever their order", async () => {
  const entity = (name, body) => `entity ${name} is
    port (i : in std_logic_vector(WIDTH - 1 downto 0); o : out std_logic_vector(WIDTH - 1 downto 0)); end;
    architecture a of ${name} is begin ${body}; end;`;
  const files = {
    "top.vhd": entity("top", "u : entity work.stage port map (i, o)"),
    "stage.vhd": entity("stage", "u : NOT_4 port map (i, o)"),
    "sizes.vhd": "package sizes is constant WIDTH : integer := 4; end;",
  };
  expect(await throughOf(files)).toEqual([true, true]);
});

it("does not take a user's module for the built-in one of its name", async () => {
  const cwd = scratchFolder({
    "top.v": "module top (input [3:0] i, output [3:0] o); inc_4 u (.x(i), .y(o)); endmodule",
    "inc.v": "module inc_4 (input [3:0] x, output [3:0] y); assign y = x * x; endmodule",
  });
  const { code, stderr } = await faultmesh(cwd, "rtl", "testability", "top.v", "inc.v");
  expect([code, stderr]).toEqual([0, expect.stringContaining("with these ports (INC_4 has a, q)")]);
});
