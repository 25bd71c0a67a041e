//! What a host must know of the gateware's timing and scale.

use crate::op::Span;

/// The size of every sample from a front end that gives one bit.
pub const ONE_BIT_SAMPLE: i16 = 200;

/// From the period in which the envelope changes to the first in which the slope shows it: one
/// for the sample to be taken, and two in the filter.
pub const FILTER_DELAY_PERIODS: u16 = 3;

/// What the aligner lets pass after the slope that it heard, so that its search is centred on the
/// middle of the first cell.
pub const ALIGNER_LEAD_PERIODS: u16 = 8;
/// The same with 8-period steps.
pub const SHORT_ALIGNER_LEAD_PERIODS: u16 = 6;

/// How long the front end's amplifier stays clamped after the field comes on.
pub const BLANK_PERIODS: u16 = 64;

/// The reader turns the field off after between one and two times this without an operation.
pub const WATCHDOG_PERIODS: u32 = 1 << 16;

/// The aligner's lead with this step.
pub fn aligner_lead_periods(step: Span) -> u16 {
    if step == Span::P8 { SHORT_ALIGNER_LEAD_PERIODS } else { ALIGNER_LEAD_PERIODS }
}

/// A reply whose first edge was heard in period 0, and got phase 0, began in this period.
pub fn start_after_trigger_periods(step: Span, width: Span) -> i64 {
    let first_phase = i64::from(aligner_lead_periods(step)) + 1;
    // The slope of an edge is at its peak once the edge has passed half of the filter.
    let edge_to_peak = i64::from(FILTER_DELAY_PERIODS + width.periods() - 1);
    first_phase - edge_to_peak - i64::from(step.periods())
}
