// The processor of cpu.vam, which describes it.
module cpu (
    input clk,
    output reg [7:0] port = 0,
    output reg halted = 0
);
  reg [15:0] code[0:255];
  reg [7:0] data[0:255];
  reg [7:0] file[0:3];
  reg [15:0] ir = 0;
  reg [7:0] pc = 0, ex_a = 0, ex_b = 0, ex_k = 0;
  reg [3:0] ex_op = 0;
  reg [1:0] ex_d = 0;

  wire writes = ex_op >= 1 && ex_op <= 4'hb && ex_op != 4'ha;
  wire loads = ex_op == 9;
  wire halts = ex_op == 4'hf;
  wire jumps = (ex_op == 4'hc && ex_a != 0) || (ex_op == 4'hd && $signed(ex_a) < $signed(ex_b));
  wire [7:0] address = ex_b + ex_k;

  reg [7:0] computed;
  always @*
    case (ex_op)
      4'h2: computed = ex_a + ex_b;
      4'h3: computed = ex_a - ex_b;
      4'h4: computed = ex_a & ex_b;
      4'h5: computed = ex_a | ex_b;
      4'h6: computed = ex_a ^ ex_b;
      4'h7: computed = $signed(ex_a) >>> ex_b[2:0];
      4'h8: computed = ex_a + ex_k;
      4'hb: computed = ex_a * ex_b;
      default: computed = ex_k;
    endcase

  wire [1:0] d = ir[11:10], s = ir[9:8];
  wire hold = (loads && (ex_d == d || ex_d == s)) || halts || halted;

  always @(posedge clk) begin
    if (!hold) begin
      pc <= jumps ? ex_k : pc + 8'd1;
      ir <= jumps ? 16'd0 : code[pc];
    end
    ex_op <= hold || jumps ? 4'd0 : ir[15:12];
    ex_d <= d;
    ex_a <= writes && ex_d == d ? computed : file[d];
    ex_b <= writes && ex_d == s ? computed : file[s];
    ex_k <= ir[7:0];
    if (writes) file[ex_d] <= loads ? data[address] : computed;
    if (ex_op == 4'ha) data[address] <= ex_a;
    if (ex_op == 4'he) port <= ex_a;
    if (halts) halted <= 1;
  end
endmodule
