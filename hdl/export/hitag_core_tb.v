// The core reads the UID of a HITAG S. SPDX-License-Identifier: MIT OR Apache-2.0
//
// With HITAG_TAGS defined, the tag is the one in logic. Otherwise the testbench plays its reply.
// With HITAG_WISHBONE defined, every byte passes through the bus slave.
// The argument +vcd writes hitag_core_tb.vcd.
module hitag_core_tb;
  localparam [31:0] UID = 32'h21A5B473;
  localparam [7:0] FLAG = 8'h7E, ESCAPE = 8'h7D, ESCAPE_MASK = 8'h20;
  localparam CLOCKS_A_PERIOD = 4, MOST_PERIODS = 5000;
  // The envelope while the tag's load is on, in ADC codes.
  localparam [11:0] LOAD_CODES = 100;

  // A frame that restarts the link and holds the example chain of docs/link.md, a UID REQUEST.
  localparam BODY_BYTES = 40;
  localparam [8*BODY_BYTES-1:0] BODY = {
    16'hA180,
    32'h2001_3140,  // Turn the field on, and let the tag start.
    96'h1800_181C_181C_1814_1814_1814,  // Six gaps spell 1 1 0 0 0.
    48'h400A_5028_61BF,  // Set up the receiver.
    32'h30C8_C0F8,  // Listen.
    64'h7404_8006_7130_8020,  // Decode the start of the reply, and 32 bits.
    32'h305A_0001  // Wait, and end the chain.
  };

  reg clock = 0, reset = 1;
  integer clocks = 0;
  always #1 clock = !clock;
  always @(posedge clock) clocks <= clocks + 1;
  wire tick = clocks % CLOCKS_A_PERIOD == 0;

  wire field, load, rx_valid, tx_valid, tx_ready;
  wire [7:0] rx_data, tx_data;
  // The sample must be steady on a tick and on the clock after it.
  reg [11:0] sample = 0;
  always @(posedge clock) if (clocks % CLOCKS_A_PERIOD == 2) sample <= load ? LOAD_CODES : 12'd0;

  hitag_core core (
      .clock(clock), .reset(reset), .tick(tick), .sample(sample), .field(field),
      .front_end_ready(1'b1), .identity(9'd12), .demodulators(2'd0), .coil_signs(8'd0),
      .rx_valid(rx_valid), .rx_data(rx_data),
      .tx_valid(tx_valid), .tx_data(tx_data), .tx_ready(tx_ready),
      .carrier(), .level_channel(), .lets_ring(), .awake(), .leds()
  );

`ifdef HITAG_TAGS
  hitag_s256 tag (.clock(clock), .tick(tick), .field(field), .load(load));
`else
  localparam REQUEST_GAPS = 6, REPLY_DELAY_PERIODS = 208, STEP_PERIODS = 16;
  reg loaded = 0;
  integer place;
  assign load = loaded;

  task play(input [3:0] steps, input integer count);
    repeat (count) begin
      loaded <= steps[3];
      steps = steps << 1;
      repeat (STEP_PERIODS) @(posedge tick);
    end
  endtask

  initial begin
    wait (field);
    repeat (REQUEST_GAPS) @(negedge field);
    repeat (REPLY_DELAY_PERIODS) @(posedge tick);
    repeat (3) play(4'b1010, 4);
    for (place = 31; place >= 0; place = place - 1) play(UID[place] ? 4'b1010 : 4'b1100, 4);
    loaded <= 0;
  end
`endif

`ifdef HITAG_WISHBONE
  localparam [1:0] DATA = 0, CONTROL = 2;
  localparam VALID = 8;
  reg asking = 0, writing = 0;
  reg [1:0] address = 0;
  reg [31:0] written = 0, read;
  wire [31:0] bus_word;
  wire acknowledged, interrupt;

  hitag_wishbone slave (
      .clock(clock), .reset(reset), .wb_cyc_i(asking), .wb_stb_i(asking), .wb_we_i(writing),
      .wb_adr_i(address), .wb_dat_i(written), .wb_dat_o(bus_word), .wb_ack_o(acknowledged),
      .irq(interrupt), .rx_valid(rx_valid), .rx_data(rx_data),
      .tx_valid(tx_valid), .tx_data(tx_data), .tx_ready(tx_ready)
  );

  task bus_cycle(input [1:0] register, input is_write, input [31:0] word);
    begin
      {asking, address, writing, written} <= {1'b1, register, is_write, word};
      @(posedge clock);
      while (!acknowledged) @(posedge clock);
      read = bus_word;
      asking <= 0;
      @(posedge clock);
    end
  endtask

  task connect;
    bus_cycle(CONTROL, 1, 1);
  endtask

  task put(input [7:0] octet);
    bus_cycle(DATA, 1, {24'd0, octet});
  endtask

  task take(output [7:0] octet);
    begin
      while (!interrupt) @(posedge clock);
      bus_cycle(DATA, 0, 0);
      if (!read[VALID]) $fatal(1, "an interrupt came without a byte");
      octet = read[7:0];
    end
  endtask
`else
  reg putting = 0, taking = 0;
  reg [7:0] put_octet = 0;
  assign {rx_valid, rx_data, tx_ready} = {putting, put_octet, taking};

  task connect;
    @(posedge clock);
  endtask

  task put(input [7:0] octet);
    begin
      {putting, put_octet} <= {1'b1, octet};
      @(posedge clock) putting <= 0;
    end
  endtask

  task take(output [7:0] octet);
    begin
      taking <= 1;
      @(posedge clock);
      while (!tx_valid) @(posedge clock);
      octet = tx_data;
      taking <= 0;
    end
  endtask
`endif

  // CRC-16/GENIBUS, before its final inversion.
  function [15:0] next_crc(input [15:0] crc, input [7:0] octet);
    begin
      next_crc = crc ^ {octet, 8'd0};
      repeat (8) next_crc = next_crc[15] ? next_crc << 1 ^ 16'h1021 : next_crc << 1;
    end
  endfunction

  task put_escaped(input [7:0] octet);
    if (octet == FLAG || octet == ESCAPE) begin
      put(ESCAPE);
      put(octet ^ ESCAPE_MASK);
    end else put(octet);
  endtask

  task send_chain;
    integer at;
    reg [15:0] crc;
    begin
      crc = 16'hFFFF;
      put(FLAG);
      for (at = BODY_BYTES - 1; at >= 0; at = at - 1) begin
        put_escaped(BODY[8*at+:8]);
        crc = next_crc(crc, BODY[8*at+:8]);
      end
      put_escaped(~crc[15:8]);
      put_escaped(~crc[7:0]);
      put(FLAG);
    end
  endtask

  reg [31:0] heard = 0;
  reg chain_ended = 0;

  // Takes one frame, checks its CRC, and keeps the bits that it reports.
  task receive_frame;
    reg [7:0] frame[0:255];
    reg [7:0] octet;
    reg [15:0] crc;
    integer length, at;
    begin
      octet = FLAG;
      while (octet == FLAG) take(octet);
      for (length = 0; octet != FLAG; length = length + 1) begin
        frame[length] = octet;
        if (octet == ESCAPE) begin
          take(octet);
          frame[length] = octet ^ ESCAPE_MASK;
        end
        take(octet);
      end
      crc = 16'hFFFF;
      for (at = 0; at < length - 2; at = at + 1) crc = next_crc(crc, frame[at]);
      if (~crc !== {frame[length-2], frame[length-1]}) $fatal(1, "a frame has a wrong CRC");
      // The top bits of a report are 01 for a bit, which comes next, and 001 for the end.
      for (at = 2; at < length - 2; at = at + 2) begin
        if (frame[at][7:6] == 2'b01) heard = {heard[30:0], frame[at][5]};
        if (frame[at][7:5] == 3'b001) chain_ended = 1;
      end
    end
  endtask

  initial begin
    if ($test$plusargs("vcd")) begin
      $dumpfile("hitag_core_tb.vcd");
      $dumpvars;
    end
    repeat (2) @(posedge clock);
    reset <= 0;
    connect;
    send_chain;
    while (!chain_ended) receive_frame;
    if (heard !== UID) $fatal(1, "read %h, but the UID is %h", heard, UID);
    $display("PASS: read the UID %h", heard);
    $finish;
  end

  initial begin
    repeat (MOST_PERIODS * CLOCKS_A_PERIOD) @(posedge clock);
    $fatal(1, "the chain did not end");
  end
endmodule
