//! The strength of one tone, whatever its phase.

use super::correlator::Correlator;
use crate::prelude::*;

/// Correlates a window of samples with two square waves of `CYCLE` periods, a quarter of a cycle
/// apart. `CYCLE` is even and at most 16, and the window is a whole number of cycles. So a sample
/// leaves the window with the weight with which it came, and only their difference is needed.
#[derive(LogicBlock)]
pub struct ToneMeter<const CYCLE: u64> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level, on any clock: empty the window.
    pub clear: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// The sample that enters the window less the one that leaves it, in two's complement.
    pub change: Signal<In, Bits<18>>,
    /// The tone's amplitude times a 25th of the window, to within 15 %. It includes `change` from
    /// the third tick after the one that took it.
    pub strength: Signal<Out, Bits<13>>,
    in_phase: Correlator,
    quadrature: Correlator,
    place: DFF<Bits<4>>,
    larger: DFF<Bits<13>>,
    smaller: DFF<Bits<13>>,
    total: DFF<Bits<13>>,
    last_place: Constant<Bits<4>>,
    /// Each has a bit for every place in the cycle.
    in_phase_negates: Constant<Bits<16>>,
    quadrature_negates: Constant<Bits<16>>,
    quadrature_counts: Constant<Bits<16>>,
    weights: Signal<Local, Bits<16>>,
}

impl<const CYCLE: u64> Default for ToneMeter<CYCLE> {
    fn default() -> Self {
        // `holds` is given the middle of a period, in quarters of a period.
        let places_where = |holds: fn(u64) -> bool| {
            let places = (0..CYCLE).filter(|place| holds(4 * place + 2));
            Constant::new(places.map(|place| 1 << place).sum::<u64>().into())
        };
        Self {
            clock: Default::default(),
            clear: Default::default(),
            tick: Default::default(),
            change: Default::default(),
            strength: Default::default(),
            in_phase: Default::default(),
            quadrature: Default::default(),
            place: Default::default(),
            larger: Default::default(),
            smaller: Default::default(),
            total: Default::default(),
            last_place: Constant::new((CYCLE - 1).into()),
            in_phase_negates: places_where(|middle| middle > 2 * CYCLE),
            quadrature_negates: places_where(|middle| (CYCLE..3 * CYCLE).contains(&middle)),
            // A period in whose middle the wave changes has no weight.
            quadrature_counts: places_where(|middle| middle != CYCLE && middle != 3 * CYCLE),
            weights: Default::default(),
        }
    }
}

impl<const CYCLE: u64> Logic for ToneMeter<CYCLE> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, in_phase, quadrature);
        dff_setup!(self, clock, place, larger, smaller, total);
        self.in_phase.clear.next = self.clear.val();
        self.in_phase.change.next = self.change.val();
        self.in_phase.add.next = self.tick.val();
        self.weights.next = bit_cast_to::<16>(self.in_phase_negates.val()) >> self.place.q.val();
        self.in_phase.negate.next = self.weights.val().get_bit(0);
        self.quadrature.clear.next = self.clear.val();
        self.quadrature.change.next = self.change.val();
        self.weights.next = bit_cast_to::<16>(self.quadrature_counts.val()) >> self.place.q.val();
        self.quadrature.add.next = self.tick.val() && self.weights.val().get_bit(0);
        self.weights.next = bit_cast_to::<16>(self.quadrature_negates.val()) >> self.place.q.val();
        self.quadrature.negate.next = self.weights.val().get_bit(0);
        self.strength.next = self.total.q.val();

        if self.clear.val() {
            self.place.d.next = 0.into();
        } else if self.tick.val() {
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last_place.val() {
                self.place.d.next = 0.into();
            }
            self.larger.d.next = self.in_phase.size.val();
            self.smaller.d.next = self.quadrature.size.val();
            if self.in_phase.size.val() < self.quadrature.size.val() {
                self.larger.d.next = self.quadrature.size.val();
                self.smaller.d.next = self.in_phase.size.val();
            }
            // The larger and half the smaller is near the length of the vector.
            self.total.d.next =
                self.larger.q.val() + bit_cast::<13, 12>(self.smaller.q.val().get_bits::<12>(1));
        }
    }
}
