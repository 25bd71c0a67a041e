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

/// Passes the board's clock on, or halves it.
#[derive(LogicBlock, Default)]
pub struct CoreClock {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// The clock of everything else.
    pub core_clock: Signal<Out, Clock>,
    toggle: DFF<bool>,
    global_buffer: GlobalBuffer,
}

impl CoreClock {
    /// Panics unless the core's clock is the board's or half of it.
    pub fn new(board_mhz: u32, core_mhz: u32) -> Self {
        let halved = board_mhz == 2 * core_mhz;
        assert!(halved || board_mhz == core_mhz, "cannot make {core_mhz} MHz from {board_mhz} MHz");
        Self {
            global_buffer: GlobalBuffer { _takes_divided: halved, ..Default::default() },
            ..Default::default()
        }
    }
}

impl Logic for CoreClock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, toggle);
        self.toggle.d.next = !self.toggle.q.val();
        self.global_buffer.direct.next = self.clock.val();
        self.global_buffer.divided.next = self.toggle.q.val();
        self.core_clock.next = self.global_buffer.buffered.val();
    }
}
