//! Half-duplex tags in the zero crossings of the reader's coil.

use crate::analog::Drive;
use crate::world::World;
use crate::{Field, Model, Setup, Tank};

const CARRIER_HZ: f64 = 134_200.0;
const SAMPLES_PER_PERIOD: u32 = 64;
const CODE: u64 = 0x8000_F65C_2C6E_5F94;
const CRC: u16 = 0xD80A;

fn animal(field: Field) -> Setup {
    let mut setup = Setup { field, ..Setup::resonant() };
    setup.add(Model::Hdx, CODE);
    setup
}

/// The times of the rising crossings in 20 ms without field, after 50 ms with it.
fn crossings_seconds(setup: &Setup) -> Vec<f64> {
    let mut world = World::with_setup(setup).unwrap();
    let drive = |field| Drive { field, awake: true, carrier_hz: CARRIER_HZ };
    (0..6710).for_each(|_| _ = world.run(drive(true)));
    let mut signs = Vec::new();
    for _ in 0..2684 {
        world.run(drive(false));
        let share = |sample| f64::from(sample) / f64::from(SAMPLES_PER_PERIOD);
        signs.extend((0..SAMPLES_PER_PERIOD).map(|sample| world.coil_is_positive(share(sample))));
    }
    let rises = (1..signs.len()).filter(|&sample| signs[sample] && !signs[sample - 1]);
    rises.map(|sample| sample as f64 / f64::from(SAMPLES_PER_PERIOD) / CARRIER_HZ).collect()
}

/// Whether the frame is there, with bits taken to begin at any of the 16 crossings.
fn holds_the_frame(setup: &Setup) -> bool {
    let crossings = crossings_seconds(setup);
    let frame = format!("{CRC:016b}{CODE:064b}{:08b}{:08b}", 0x7E, 0);
    let bit = |cycles: &[f64]| if 15.0 / (cycles[15] - cycles[0]) < 129e3 { '1' } else { '0' };
    (0..16).any(|first| {
        crossings[first..].chunks_exact(16).map(bit).rev().collect::<String>().contains(&frame)
    })
}

#[test]
fn a_charged_tag_rings_its_frame_in_either_field_and_on_either_tuning() {
    for field in [Field::Square, Field::Resonant] {
        for resonance_hz in [125e3, 134.2e3] {
            let mut setup = animal(field);
            setup.front_end.resonance_hz = resonance_hz;
            assert!(holds_the_frame(&setup), "{field:?} {resonance_hz}");
        }
    }
}

#[test]
fn a_tag_that_is_late_far_or_drowned_gives_no_frame() {
    let changes: [fn(&mut Setup); 3] = [
        |setup| setup.tags[0].arrives_period = 2000,
        |setup| setup.tags[0].tank.k = Tank::k_at(10.0),
        |setup| setup.front_end.snr_db = -10.0,
    ];
    for change in changes {
        let mut setup = animal(Field::Resonant);
        change(&mut setup);
        assert!(!holds_the_frame(&setup), "{setup:?}");
    }
}

#[test]
fn without_a_tag_the_crossings_are_noise_in_the_band_of_a_real_one() {
    let hz = crossings_seconds(&Setup::resonant()).len() as f64 / 0.02;
    assert!((125e3..CARRIER_HZ).contains(&hz), "{hz}");
}
