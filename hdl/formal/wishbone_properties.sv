// WishboneSlave, under any master, even one that breaks off a cycle: each request is acknowledged
// once and in time, and a byte moves exactly when an acknowledged request says so.
module wishbone_properties (
    input clock,
    input reset,
    input wb_cyc_i,
    input wb_stb_i,
    input wb_we_i,
    input [1:0] wb_adr_i,
    input [31:0] wb_dat_i,
    input tx_valid,
    input [7:0] tx_data
);
  localparam [1:0] DATA = 0, STATUS = 1, CONTROL = 2;

  wire wb_ack_o, irq, rx_valid, tx_ready;
  wire [31:0] wb_dat_o;
  wire [7:0] rx_data;
  top block (.*);

  wire asked = wb_cyc_i && wb_stb_i && !reset;
  wire reads = wb_ack_o && !wb_we_i;
  wire writes = wb_ack_o && wb_we_i;
  reg was_unanswered = 0;
  reg enabled = 0;
  wire shows_byte = tx_valid && (wb_adr_i == DATA || wb_adr_i == STATUS);
  wire [31:0] due_word = shows_byte ? {24'd1, tx_data} : {31'd0, enabled && wb_adr_i == CONTROL};

  always @(posedge clock) begin
    was_unanswered <= asked && !wb_ack_o;
    if (writes && wb_adr_i == CONTROL) enabled <= wb_dat_i[0];
    if (reset) enabled <= 0;
  end

  always @* begin
    // The acknowledgement comes on a request's second clock, and at no other time.
    assert (wb_ack_o == (asked && was_unanswered));
    // Only a write of the data sends a byte, and only a read of it takes one.
    assert (rx_valid == (writes && wb_adr_i == DATA));
    if (rx_valid) assert (rx_data == wb_dat_i[7:0]);
    assert (tx_ready == (reads && wb_adr_i == DATA));
    // A byte that is taken is shown, and none is made up.
    if (reads) assert (wb_dat_o == due_word);
    assert (irq == (enabled && tx_valid));
  end

`ifdef INVARIANTS
  // Yosys joins these to the block's registers when it flattens the design.
  /* verilator lint_off UNDRIVEN */
  (* hierconn *) wire \block.waited$q , \block.enabled$q ;
  /* verilator lint_on UNDRIVEN */

  always @* assert (\block.waited$q == was_unanswered && \block.enabled$q == enabled);
`endif
endmodule
