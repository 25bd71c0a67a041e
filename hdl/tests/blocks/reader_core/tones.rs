//! The tone demodulators among the core's other reports.

use super::rig::*;
use hitag_wire::{Demodulators, Mode, Op, Report, Tones};

fn listen(built: Demodulators, tones: Tones, meanwhile: &[Op]) -> Vec<Report> {
    let mut rig = Rig::new();
    rig.inputs.demodulators = built.encode();
    let on = [Op::Mode(Mode { tones: Some(tones), ..Mode::default() })];
    rig.send(&[&on, meanwhile, &[Op::Mode(Mode::default()), Op::Status, Op::End(1)]].concat());
    rig.idle(600);
    rig.reports()
}

#[test]
fn a_demodulator_reports_only_if_it_was_built_and_the_status_says_which_were() {
    let none = Demodulators::default();
    for (tones, bits) in [(Tones::Subcarrier, 8), (Tones::HalfDuplex, 25)] {
        for built in [none, none.with(Tones::Subcarrier), none.with(Tones::HalfDuplex)] {
            let reports = listen(built, tones, &[Op::Field(false), Op::Wait(405)]);
            assert_eq!(Demodulators::of_status(values(&reports)[0]), built);
            let wanted = if built.has(tones) { bits - 1..=bits + 1 } else { 0..=0 };
            assert!(wanted.contains(&cells(&reports).len()), "{tones:?} {built:?} {reports:?}");
        }
    }
}

#[test]
fn a_demodulator_never_displaces_an_answer() {
    let built = Demodulators::default().with(Tones::HalfDuplex);
    let reports = listen(built, Tones::HalfDuplex, &[Op::Identity; 100]);
    assert_eq!(reports[..100], [Report::Value(IDENTITY); 100]);
}
