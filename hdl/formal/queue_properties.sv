// Queue<3>, which holds 7 words: every committed word comes out once, unchanged and in its turn.
// The solver picks one word with `watch`, so what holds for that word holds for all.
module queue_properties (
    input clock,
    input reset,
    input push,
    input [15:0] pushed,
    input commit,
    input discard,
    input pop,
    input watch
);
  localparam [3:0] CAPACITY_WORDS = 7;

  wire full, valid;
  wire [15:0] front;
  top block (.*);

  reg [3:0] held_words = 0;
  reg [3:0] released_words = 0;
  reg front_is_due = 0;
  reg watching = 0;
  reg [15:0] watched = 0;
  reg [3:0] words_ahead = 0;

  wire enters = push && !discard && held_words != CAPACITY_WORDS;
  wire leaves = pop && front_is_due;

  always @(posedge clock) begin
    held_words <= (discard ? released_words : held_words) + {3'd0, enters} - {3'd0, leaves};
    released_words <= (commit ? held_words : released_words) - {3'd0, leaves};
    front_is_due <= released_words != 0 && !leaves;

    if (!watching) begin
      watching <= watch && enters;
      watched <= pushed;
      words_ahead <= held_words - {3'd0, leaves};
    end else if (discard && words_ahead >= released_words) watching <= 0;
    else if (leaves) begin
      watching <= words_ahead != 0;
      words_ahead <= words_ahead - 1;
    end

    if (reset) begin
      held_words <= 0;
      released_words <= 0;
      front_is_due <= 0;
      watching <= 0;
    end
  end

  always @* begin
    assume (!(commit && discard));

    // No word is refused while there is room, or taken while there is none.
    assert (full == (held_words == CAPACITY_WORDS));
    // As many words are offered as were committed, each after one clock.
    assert (valid == front_is_due);
    // A word is at the front when all those before it have left.
    if (valid && watching && words_ahead == 0) assert (front == watched);
  end

`ifdef INVARIANTS
  // Yosys joins these to the block's registers when it flattens the design.
  /* verilator lint_off UNDRIVEN */
  (* hierconn *) wire [2:0] \block.head$q , \block.committed$q , \block.tail$q ;
  (* hierconn *) wire [15:0] \block.memory.mem[0] , \block.memory.mem[1] , \block.memory.mem[2] ;
  (* hierconn *) wire [15:0] \block.memory.mem[3] , \block.memory.mem[4] , \block.memory.mem[5] ;
  (* hierconn *) wire [15:0] \block.memory.mem[6] , \block.memory.mem[7] ;
  /* verilator lint_on UNDRIVEN */

  wire [127:0] memory = {
    \block.memory.mem[7] , \block.memory.mem[6] , \block.memory.mem[5] , \block.memory.mem[4] ,
    \block.memory.mem[3] , \block.memory.mem[2] , \block.memory.mem[1] , \block.memory.mem[0]
  };
  wire [2:0] watched_address = \block.tail$q + words_ahead[2:0];

  always @* begin
    assert (released_words <= held_words && held_words <= CAPACITY_WORDS);
    assert (\block.head$q == \block.tail$q + held_words[2:0]);
    assert (\block.committed$q == \block.tail$q + released_words[2:0]);
    if (front_is_due) assert (released_words != 0);
    if (watching) assert (words_ahead < held_words);
    if (watching) assert (memory[{watched_address, 4'd0}+:16] == watched);
  end
`endif
endmodule
