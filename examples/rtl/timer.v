// A timer that a key unlocks. When it runs out, it sends a scrambled byte, bit by bit.
module scrambler (input [3:0] x, output reg [3:0] y);
  always @* case (x)
    0: y = 9;  1: y = 4;  2: y = 10;  3: y = 11;  4: y = 13;  5: y = 1;   6: y = 8;   7: y = 5;
    8: y = 6;  9: y = 2; 10: y = 0;  11: y = 3;  12: y = 12; 13: y = 14; 14: y = 15; 15: y = 7;
  endcase
endmodule

module timer (input clk, input reset, input write, input [15:0] data, output line, output reg busy);
  localparam IDLE = 0, COUNT = 1, SEND = 2;
  reg [1:0] state;
  reg [11:0] count;
  reg [7:0] message;
  reg [2:0] sent;
  wire [3:0] scrambled;
  wire unlocked = write && data[15:4] == 12'hc5a;

  scrambler scramble (.x(data[3:0]), .y(scrambled));
  assign line = busy & message[0];

  always @(posedge clk)
    if (reset) begin
      state <= IDLE;
      busy <= 0;
    end else case (state)
      IDLE: if (unlocked) begin
        state <= COUNT;
        count <= 12'hfff;
        message <= {scrambled, data[3:0]};
      end
      COUNT: begin
        count <= count - 1;
        if (count == 0) begin
          state <= SEND;
          sent <= 0;
          busy <= 1;
        end
      end
      default: begin
        message <= message >> 1;
        sent <= sent + 1;
        if (&sent) begin
          state <= IDLE;
          busy <= 0;
        end
      end
    endcase
endmodule
