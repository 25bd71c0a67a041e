//! Junk and damaged frames on the link.

use super::rig::*;
use hitag_wire::{Frame, FrameDecoder, Op, Report};
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

#[derive(Clone, Debug)]
enum Damage {
    Drop,
    Change(u8),
    Insert(u8),
}

/// Any byte, but often one that means something to the deframer.
fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![3 => any::<u8>(), 2 => prop::sample::select(vec![0x7E, 0x7D, 0xA1, 0x80, 0x00])]
}

fn damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        Just(Damage::Drop),
        (1..=255u8).prop_map(Damage::Change),
        byte().prop_map(Damage::Insert)
    ]
}

/// Sends while the ticks run, so that a word released too early would be executed.
fn send_live(rig: &mut Rig, bytes: &[u8]) {
    for &byte in bytes {
        rig.inputs.received = Some(byte);
        rig.idle(1);
    }
    rig.idle(12);
}

fn assert_a_restart_recovers(rig: &mut Rig) {
    rig.restart(&[Op::Identity, Op::End(1)]);
    rig.send(&[Op::End(2)]);
    rig.idle(4);
    assert_eq!(rig.reports(), [Report::Value(IDENTITY), end(1), end(2)]);
    assert_eq!(rig.flags(), (true, false));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn junk_runs_nothing(junk in vec(byte(), 0..200), in_step in any::<bool>()) {
        let mut rig = Rig::new();
        if in_step {
            rig.restart(&[]);
        }
        send_live(&mut rig, &junk);
        // Any operation at all would wake the reader.
        prop_assert!(rig.reports().is_empty() && !rig.outputs.awake);
        assert_a_restart_recovers(&mut rig);
    }

    #[test]
    fn only_the_whole_frames_before_the_damage_run(
        labels in vec(vec(prop_oneof![0..0x800u16, Just(0x7E), Just(0x7D)], 1..8), 1..5),
        damages in vec((any::<Index>(), damage()), 1..4),
    ) {
        // Every word is an `End`, which reports that it ran.
        let sent: Vec<_> = (0..)
            .zip(labels)
            .map(|(number, words)| Frame::to_reader(number == 0, number, words))
            .collect();
        let mut bytes: Vec<u8> = sent.iter().flat_map(Frame::encode).collect();
        for (place, damage) in damages {
            let place = place.index(bytes.len());
            match damage {
                Damage::Drop => _ = bytes.remove(place),
                Damage::Change(bits) => bytes[place] ^= bits,
                Damage::Insert(byte) => bytes.insert(place, byte),
            }
        }
        // Closing the last frame here keeps it apart from the restart.
        bytes.push(0x7E);

        // Some damage is harmless, such as the loss of one of two flags. The host's decoder says
        // which, but only words that were really sent are ever expected.
        let mut decoder = FrameDecoder::default();
        let arrived: Vec<_> =
            [0x7E].iter().chain(&bytes).filter_map(|&byte| decoder.push(byte)).collect();
        let from_restart = arrived.iter().skip_while(|frame| frame.as_ref() != Ok(&sent[0]));
        let whole =
            sent.iter().zip(from_restart).take_while(|(sent, got)| got.as_ref() == Ok(sent));
        let wanted: Vec<_> =
            whole.flat_map(|(sent, _)| sent.words.iter().map(|&label| end(label))).collect();

        let mut rig = Rig::new();
        rig.send_bytes(&[0x7E]);
        send_live(&mut rig, &bytes);
        prop_assert_eq!(rig.reports(), wanted);
        let refused = rig.frames.iter().any(|frame| !frame.in_step);
        prop_assert!(refused || arrived.iter().all(Result::is_ok), "the host was not told");
        assert_a_restart_recovers(&mut rig);
    }
}
