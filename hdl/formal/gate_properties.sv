// CarrierGate: each pulse on the coil is one whole pulse of the wave.
// The wave may have any shape, and the field may change on any clock.
module gate_properties (
    input clock,
    input wave,
    input period_starts,
    input field
);
  wire coil, damp, blank;
  top block (.*);

  // The outputs lag the wave by one clock.
  reg wave_1_ago = 0;
  reg wave_2_ago = 0;
  reg coil_1_ago = 0;
  reg period_wanted = 0;

  always @(posedge clock) begin
    wave_1_ago <= wave;
    wave_2_ago <= wave_1_ago;
    coil_1_ago <= coil;
    if (period_starts) period_wanted <= field;
  end

  always @* begin
    // The oscillator's side of the contract.
    assume (period_starts == (wave && !wave_1_ago));

    // No runt: the coil rises only as the wave rises, and falls only as it falls.
    if (coil != coil_1_ago) assert (coil == wave_1_ago && wave_1_ago != wave_2_ago);
    // A period that was wanted at its start is passed. In any other the coil is parked low.
    assert (coil == (wave_1_ago && period_wanted));
    assert (damp == !period_wanted);
    if (damp) assert (blank);
  end
endmodule
