// PieTransmitter: every gap starts and ends on exactly the programmed tick.
// Nothing is assumed: each input may change on any clock.
module pie_properties (
    input clock,
    input reset,
    input tick,
    input [13:0] deadline_periods,
    input wants_gap,
    input [3:0] gap_periods,
    input anchor,
    input field_on
);
  wire due, field;
  top block (.*);

  // Stopwatches, one bit wider than anything they are compared with. Each stops at its top bit.
  reg [14:0] since_anchor_periods = 0;
  reg [4:0] since_gap_periods = 16;
  reg [3:0] programmed_gap_periods = 0;

  wire time_has_come = since_anchor_periods >= {1'b0, deadline_periods};
  wire gap_starts = wants_gap && time_has_come;
  wire in_gap = since_gap_periods < {1'b0, programmed_gap_periods};

  always @(posedge clock)
    if (reset) begin
      since_anchor_periods <= 0;
      since_gap_periods <= 16;
    end else if (tick) begin
      if (gap_starts || anchor) since_anchor_periods <= 1;
      else if (!since_anchor_periods[14]) since_anchor_periods <= since_anchor_periods + 1;

      if (gap_starts) begin
        since_gap_periods <= 0;
        programmed_gap_periods <= gap_periods;
      end else if (!since_gap_periods[4]) since_gap_periods <= since_gap_periods + 1;
    end

  always @* begin
    // A symbol: the next gap is neither early nor late.
    assert (due == time_has_come);
    // A gap: the field is off for its programmed length and at no other time.
    assert (field == (field_on && !in_gap));
  end

`ifdef INVARIANTS
  // Yosys joins these to the block's registers when it flattens the design.
  /* verilator lint_off UNDRIVEN */
  (* hierconn *) wire [13:0] \block.since_anchor$q ;
  (* hierconn *) wire [3:0] \block.gap_left$q ;
  /* verilator lint_on UNDRIVEN */

  always @* begin
    if (since_anchor_periods[14]) assert (&\block.since_anchor$q );
    if (!since_anchor_periods[14]) assert (\block.since_anchor$q == since_anchor_periods[13:0]);
    assert (\block.gap_left$q == (in_gap ? programmed_gap_periods - since_gap_periods[3:0] : 4'd0));
  end
`endif
endmodule
