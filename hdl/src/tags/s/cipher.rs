//! The stream cipher of HITAG S and HITAG 2.

use crate::prelude::*;

// The state has 48 bits, of which bit 0 is the oldest. It is kept in two registers, since rust-hdl
// is slow to simulate more than 32 bits.
const OLDER_BITS: u32 = 16;
const NEWEST_OF_OLDER: Field<1> = Field::at(15);
const NEWEST_OF_NEWER: Field<1> = Field::at(31);
const OLDER_THAT_STAY: Field<15> = Field::at(1);
const NEWER_THAT_STAY: Field<31> = Field::at(1);

const FEEDBACK_TAPS: [u32; 16] = [0, 2, 3, 6, 7, 8, 16, 22, 23, 26, 30, 41, 42, 43, 46, 47];
// The truth tables of the filter, which the literature calls fa, fb and fc.
const TABLE_A: u16 = 0x2C79;
const TABLE_B: u16 = 0x6671;
const TABLE_C: u32 = 0x7907_287B;

/// What a step shifts into the state.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Feed {
    /// The given bit, for the first 16 bits of the key.
    Plain,
    /// The given bit and the filter's, for the other 32 bits of the key with those of the nonce.
    Filtered,
    /// The linear feedback, for each bit of keystream.
    Feedback,
}

/// One bit of keystream a step. A step may come on every tick.
#[derive(LogicBlock)]
pub struct Cipher {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: start afresh, with the UID shifted in. It wins over `step`.
    pub restart: Signal<In, bool>,
    /// Pulse: shift by one bit.
    pub step: Signal<In, bool>,
    /// With `step`: what to shift in.
    pub feed: Signal<In, Feed>,
    /// With `step`: the given bit.
    pub value: Signal<In, bool>,
    /// Level: the bit of keystream that the next step uses up.
    pub keystream: Signal<Out, bool>,
    older: DFF<Bits<16>>,
    newer: DFF<Bits<32>>,
    first: TappedTable,
    second: TappedTable,
    third: TappedTable,
    fourth: TappedTable,
    fifth: TappedTable,
    row: Signal<Local, Bits<5>>,
    from_row: Signal<Local, Bits<32>>,
    incoming: Signal<Local, bool>,
    truth_table: Constant<Bits<32>>,
    older_taps: Constant<Bits<16>>,
    newer_taps: Constant<Bits<32>>,
    uid: Constant<Bits<32>>,
    localparams: Localparams<Self>,
}

localparams!(Cipher: NEWEST_OF_OLDER, NEWEST_OF_NEWER, OLDER_THAT_STAY, NEWER_THAT_STAY);

impl Cipher {
    /// For the UID whose highest bit is sent first.
    pub fn new(uid: u32) -> Self {
        // The filter is defined on the state after a step. Until then each tap is one place higher.
        let of_older = |table, taps: [u32; 4]| TappedTable::new(table, taps.map(|tap| tap + 1));
        let of_newer = |table, taps: [u32; 4]| of_older(table, taps.map(|tap| tap - OLDER_BITS));
        let feedback_taps: u64 = FEEDBACK_TAPS.iter().map(|tap| 1 << tap).sum();
        Self {
            clock: Default::default(),
            tick: Default::default(),
            restart: Default::default(),
            step: Default::default(),
            feed: Default::default(),
            value: Default::default(),
            keystream: Default::default(),
            older: Default::default(),
            newer: Default::default(),
            first: of_older(TABLE_A, [1, 2, 4, 5]),
            second: of_older(TABLE_B, [7, 11, 13, 14]),
            third: of_newer(TABLE_B, [16, 20, 22, 25]),
            fourth: of_newer(TABLE_B, [27, 28, 30, 32]),
            fifth: of_newer(TABLE_A, [33, 42, 43, 45]),
            row: Default::default(),
            from_row: Default::default(),
            incoming: Default::default(),
            truth_table: Constant::new(TABLE_C.to_bits()),
            older_taps: Constant::new((feedback_taps as u16).to_bits()),
            newer_taps: Constant::new((feedback_taps >> OLDER_BITS).to_bits()),
            uid: Constant::new(uid.reverse_bits().to_bits()),
            localparams: Default::default(),
        }
    }
}

impl Logic for Cipher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, older, newer);
        self.first.state.next = bit_cast::<32, 16>(self.older.q.val());
        self.second.state.next = bit_cast::<32, 16>(self.older.q.val());
        self.third.state.next = self.newer.q.val();
        self.fourth.state.next = self.newer.q.val();
        self.fifth.state.next = self.newer.q.val();
        self.row.next = (bit_cast_to::<5>(self.first.value.val()) << 0)
            | (bit_cast_to::<5>(self.second.value.val()) << 1)
            | (bit_cast_to::<5>(self.third.value.val()) << 2)
            | (bit_cast_to::<5>(self.fourth.value.val()) << 3)
            | (bit_cast_to::<5>(self.fifth.value.val()) << 4);
        self.from_row.next = bit_cast_to::<32>(self.truth_table.val()) >> self.row.val();
        self.keystream.next = self.from_row.val().get_bit(0);

        match self.feed.val() {
            Feed::Plain => self.incoming.next = self.value.val(),
            Feed::Filtered => self.incoming.next = self.value.val() ^ self.keystream.val(),
            _ => {
                self.incoming.next = (self.older.q.val() & self.older_taps.val()).xor()
                    != (self.newer.q.val() & self.newer_taps.val()).xor()
            }
        }

        if self.tick.val() {
            if self.restart.val() {
                self.newer.d.next = self.uid.val();
            } else if self.step.val() {
                self.newer.d.next = (bit_cast_to::<32>(self.incoming.val()) << NEWEST_OF_NEWER)
                    | bit_cast::<32, 31>(self.newer.q.val().get_bits::<31>(NEWER_THAT_STAY));
                self.older.d.next = (bit_cast_to::<16>(self.newer.q.val().get_bit(0))
                    << NEWEST_OF_OLDER)
                    | bit_cast::<16, 15>(self.older.q.val().get_bits::<15>(OLDER_THAT_STAY));
            }
        }
    }
}

/// A truth table of four bits of a register. Combinational.
#[derive(LogicBlock)]
struct TappedTable {
    /// The register.
    pub state: Signal<In, Bits<32>>,
    /// The table's bit in the row that the taps give, the first tap being the lowest.
    pub value: Signal<Out, bool>,
    row: Signal<Local, Bits<4>>,
    from_row: Signal<Local, Bits<16>>,
    truth_table: Constant<Bits<16>>,
    first_tap: Constant<Bits<32>>,
    second_tap: Constant<Bits<32>>,
    third_tap: Constant<Bits<32>>,
    fourth_tap: Constant<Bits<32>>,
}

impl TappedTable {
    fn new(table: u16, taps: [u32; 4]) -> Self {
        let [first_tap, second_tap, third_tap, fourth_tap] =
            taps.map(|tap| Constant::new((1_u32 << tap).to_bits()));
        Self {
            state: Default::default(),
            value: Default::default(),
            row: Default::default(),
            from_row: Default::default(),
            truth_table: Constant::new(table.to_bits()),
            first_tap,
            second_tap,
            third_tap,
            fourth_tap,
        }
    }
}

impl Logic for TappedTable {
    #[hdl_gen]
    fn update(&mut self) {
        self.row.next = (bit_cast_to::<4>((self.state.val() & self.first_tap.val()).any()) << 0)
            | (bit_cast_to::<4>((self.state.val() & self.second_tap.val()).any()) << 1)
            | (bit_cast_to::<4>((self.state.val() & self.third_tap.val()).any()) << 2)
            | (bit_cast_to::<4>((self.state.val() & self.fourth_tap.val()).any()) << 3);
        self.from_row.next = bit_cast_to::<16>(self.truth_table.val()) >> self.row.val();
        self.value.next = self.from_row.val().get_bit(0);
    }
}
