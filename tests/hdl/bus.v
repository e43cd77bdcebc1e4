// Two open-drain lines with pull-ups, for a master and a slave that cocotb supplies.
`timescale 1ns / 1ps

module bus;
  reg master_scl = 1, master_sda = 1, slave_scl = 1, slave_sda = 1;
  tri1 scl, sda;

  assign scl = master_scl && slave_scl ? 1'bz : 1'b0;
  assign sda = master_sda && slave_sda ? 1'bz : 1'b0;
endmodule
