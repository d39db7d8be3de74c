// Averages each four samples, and counts the averages that rise above a limit.
module adder #(parameter WIDTH = 8) (input [WIDTH-1:0] a, b, output [WIDTH-1:0] sum);
  assign sum = a + b;
endmodule

module averager (
  input clk,
  input rst_n,
  input valid,
  input [7:0] sample,
  input [7:0] limit,
  output reg [7:0] average,
  output reg [3:0] alarms,
  output ready
);
  reg [9:0] total;
  reg [1:0] count;
  wire [9:0] sum;

  adder #(10) u_add (.a(total), .b({2'b0, sample}), .sum(sum));
  assign ready = count == 0;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      count <= 0;
      total <= 0;
      alarms <= 0;
    end else if (valid) begin
      count <= count + 1;
      total <= count == 3 ? 0 : sum;
      if (count == 3 && sum[9:2] > limit) alarms <= alarms + 1;
    end

  always @(posedge clk) if (valid && count == 3) average <= sum[9:2];
endmodule
