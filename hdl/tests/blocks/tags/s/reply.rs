//! The `ReplySender` of HITAG S.

use crate::bench::*;
use crate::tags::frames::{packed, written};
use hitag_hdl::tags::air::LineCode;
use hitag_hdl::tags::s::{Mode, Reply, ReplySender};

const BLOCK_0: &str = "21 A5 B4 73 C9 00 00 AA 48 54 4F 4E 4D 49 4B 52";

fn sent(mode: Mode, reply: Reply, first_address: u64, last_page: u64) -> (Vec<bool>, LineCode, u8) {
    let mut sender = powered(ReplySender::default());
    (sender.prepare.next, sender.mode.next, sender.reply.next) = (true, mode, reply);
    (sender.first_address.next, sender.last_page.next) = (first_address.into(), last_page.into());
    sender.period();
    sender.keystream.next = true;
    (sender.prepare.next, sender.taken.next) = (false, true);
    let (memory, mut bits) = (packed(BLOCK_0, 128), Vec::new());
    while sender.valid.val() {
        sender.read_value.next = memory[usize::from(sender.read_address.val().to_u8()) % 128];
        bits.push(sender.period_with(|sender| sender.value.val()));
    }
    (bits, sender.code.val(), sender.step_periods.val().to_u8())
}

#[test]
fn each_mode_has_its_sof_crc_and_rate() {
    for (mode, uid_sof, data_sof, crc_bits, step) in [
        (Mode::Standard, "1", "1", 0, 16),
        (Mode::Advanced, "111", "111111", 8, 16),
        (Mode::FastAdvanced, "111", "111111", 8, 8),
    ] {
        let rest_of_uid = [written(uid_sof), packed("B4 73", 16)].concat();
        assert_eq!(sent(mode, Reply::Uid, 16, 0), (rest_of_uid, LineCode::DualPattern, step));
        let block = [written(data_sof), packed(BLOCK_0, 128), packed("8F", crc_bits)].concat();
        assert_eq!(sent(mode, Reply::Pages, 0, 3), (block, LineCode::Manchester, step));
        let (masked, ..) = sent(mode, Reply::MaskedPages, 32, 1);
        assert_eq!(masked[data_sof.len()..][..32], packed("C9 00 00 FF", 32));
        // The keystream is all ones, and the plain reply is 00AA4854 with the CRC 43.
        let password = [written(data_sof), packed("FF 55 B7 AB BC", 32 + crc_bits)].concat();
        assert_eq!(sent(mode, Reply::Password, 48, 0), (password, LineCode::Manchester, step));
        let acknowledge = [written(data_sof), written("01")].concat();
        assert_eq!(sent(mode, Reply::Acknowledge, 0, 0), (acknowledge, LineCode::Manchester, step));
    }
}
