// The circuit of nloops.vhd, over the same built-in modules.
module NLoopsA (
    input  [7:0] In,
    input        Clk,
    output [7:0] Out
);
  wire [7:0] sum1, sum2, sum3, held1, held2;

  ADD_8 Fu1 (.a(In), .b(Out), .q(sum1));
  REG_8 R1 (.d(sum1), .clk(Clk), .q(held1));
  ADD_8 Fu2 (.a(held1), .b(Out), .q(sum2));
  REG_8 R2 (.d(sum2), .clk(Clk), .q(held2));
  ADD_8 Fu3 (.a(held2), .b(Out), .q(sum3));
  REG_8 R3 (.d(sum3), .clk(Clk), .q(Out));
endmodule
