//! The pins whose meaning differs from board to board.

use crate::board::{Board, ports::BUTTON};
use crate::prelude::*;

/// The button and the LEDs as a board wires them. Its outputs follow its inputs on the same clock.
#[derive(LogicBlock)]
pub struct Panel {
    /// The button's pin. On a board without a button, nothing reads it.
    pub button_pin: Signal<In, bool>,
    /// Low while the button is held.
    pub button_n: Signal<Out, bool>,
    /// Levels, high for lit.
    pub lit: Signal<In, Bits<4>>,
    /// The LEDs' pins.
    pub led_pins: Signal<Out, Bits<4>>,
    lacks_button: Constant<bool>,
    leds_are_active_low: Constant<bool>,
}

impl Panel {
    /// As the board's file says.
    pub fn new(board: &Board) -> Self {
        Self {
            button_pin: Default::default(),
            button_n: Default::default(),
            lit: Default::default(),
            led_pins: Default::default(),
            lacks_button: Constant::new(!board.pinout.has(BUTTON)),
            leds_are_active_low: Constant::new(board.leds_are_active_low),
        }
    }
}

impl Logic for Panel {
    #[hdl_gen]
    fn update(&mut self) {
        self.button_n.next = self.button_pin.val() || self.lacks_button.val();
        self.led_pins.next = self.lit.val();
        if self.leds_are_active_low.val() {
            self.led_pins.next = !self.lit.val();
        }
    }
}
