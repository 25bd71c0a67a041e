//! The logic's clock, made from the board's without a PLL, so that the bitstream can be simulated.

use crate::prelude::*;

/// The iCE40's `SB_GB`, fed from one of two inputs that is chosen when the design is built.
#[derive(LogicBlock, Default)]
struct GlobalBuffer {
    direct: Signal<In, Clock>,
    divided: Signal<In, bool>,
    buffered: Signal<Out, Clock>,
    _takes_divided: bool,
}

impl Logic for GlobalBuffer {
    fn update(&mut self) {
        self.buffered.next =
            if self._takes_divided { self.divided.val().into() } else { self.direct.val() };
    }

    fn connect(&mut self) {
        self.buffered.connect();
    }

    fn hdl(&self) -> Verilog {
        let source = if self._takes_divided { "divided" } else { "direct" };
        Verilog::Wrapper(Wrapper {
            code: format!(
                "SB_GB buffer(.USER_SIGNAL_TO_GLOBAL_BUFFER({source}), .GLOBAL_BUFFER_OUTPUT(buffered));"
            ),
            cores: String::new(),
        })
    }
}

/// Passes the board's clock on, or divides it by 2, 4 or 8.
#[derive(LogicBlock)]
pub struct CoreClock {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// The clock of everything else.
    pub core_clock: Signal<Out, Clock>,
    count: DFF<Bits<3>>,
    global_buffer: GlobalBuffer,
    /// The bit of the count that is the divided clock.
    tap: Constant<Bits<3>>,
}

impl CoreClock {
    /// Panics on any other divider.
    pub fn new(divider: u32) -> Self {
        assert!(matches!(divider, 1 | 2 | 4 | 8), "cannot divide the clock by {divider}");
        Self {
            clock: Default::default(),
            core_clock: Default::default(),
            count: Default::default(),
            global_buffer: GlobalBuffer { _takes_divided: divider > 1, ..Default::default() },
            tap: Constant::new((divider / 2).to_bits()),
        }
    }
}

impl Logic for CoreClock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.count.d.next = self.count.q.val() + 1;
        self.global_buffer.direct.next = self.clock.val();
        self.global_buffer.divided.next = (self.count.q.val() & self.tap.val()).any();
        self.core_clock.next = self.global_buffer.buffered.val();
    }
}
