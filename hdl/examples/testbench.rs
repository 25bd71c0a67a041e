//! A testbench for the PIE transmitter that checks three symbols and writes a waveform.
//!
//! `cargo run -p hitag-hdl --example testbench -- pie.vcd`

use hitag_hdl::{air::PieTransmitter, settle};
use rust_hdl_core::prelude::*;
use std::{fs::File, io, path::Path};

const GAP_PERIODS: usize = 8;
/// A first gap at once; then a 0, a code violation and a 1.
const DEADLINES_PERIODS: [usize; 4] = [0, 20, 36, 28];
/// Two clocks make one period of a 125 kHz carrier.
const HALF_CLOCK_PS: u64 = 2_000_000;

fn run(waveform: &Path) -> io::Result<()> {
    let mut pie = PieTransmitter::default();
    pie.connect_all();
    pie.field_on.next = true;
    pie.gap_periods.next = GAP_PERIODS.to_bits();
    settle(&mut pie);
    let mut vcd = write_vcd_dump(write_vcd_header(File::create(waveform)?, &pie), &pie);

    let mut time_ps = 0;
    let mut gaps_started = 0;
    let mut periods_off = Vec::new();
    for period in 0..100 {
        let deadline_periods = DEADLINES_PERIODS.get(gaps_started);
        pie.wants_gap.next = deadline_periods.is_some();
        pie.deadline_periods.next = deadline_periods.copied().unwrap_or(0).to_bits();
        // Inputs change while the clock is low, so that they have settled by its rising edge.
        for (tick, clock) in [(true, false), (true, true), (false, false), (false, true)] {
            pie.tick.next = tick;
            pie.clock.next = clock.into();
            settle(&mut pie);
            if tick && !clock && pie.due.val() {
                gaps_started += 1;
            }
            vcd.timestamp(time_ps)?;
            vcd = write_vcd_change(vcd, &pie);
            time_ps += HALF_CLOCK_PS;
        }
        if !pie.field.val() {
            periods_off.push(period);
        }
    }

    let gaps = [0, 20, 56, 84].into_iter().flat_map(|start| start..start + GAP_PERIODS);
    assert_eq!(periods_off, gaps.collect::<Vec<_>>());
    Ok(())
}

fn main() -> io::Result<()> {
    let waveform = std::env::args().nth(1).unwrap_or("pie.vcd".into());
    run(Path::new(&waveform))?;
    println!("The gaps are as programmed. The waveform is in {waveform}.");
    Ok(())
}

#[test]
fn passes_and_writes_a_waveform() -> io::Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    run(file.path())?;
    let waveform = std::fs::read_to_string(file.path())?;
    assert!(waveform.contains(" field $end") && waveform.contains("#798000000"));
    Ok(())
}
