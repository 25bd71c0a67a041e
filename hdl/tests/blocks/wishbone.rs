//! `WishboneSlave` between a bus master and the core, with a tag in logic in the core's field.

use crate::bench::*;
use hitag_hdl::prelude::Signal;
use hitag_hdl::tags::HitagS256;
use hitag_hdl::wishbone::{WishboneSlave, field, register};
use hitag_hdl::{Core, CoreInputs, settle};
use hitag_wire::{Frame, FrameDecoder, Report};
use rand::Rng;
use rust_hdl_core::prelude::*;

const UID: u32 = 0x21A5_B473;
/// The example of `docs/link.md`, a UID REQUEST in Advanced mode.
const CHAIN: [u16; 19] = [
    0x2001, 0x3140, 0x1800, 0x181C, 0x181C, 0x1814, 0x1814, 0x1814, 0x400A, 0x5028, 0x61BF, 0x30C8,
    0xC0F8, 0x7404, 0x8006, 0x7130, 0x8020, 0x305A, 0x0001,
];
const LOAD_CODES: i16 = 100;
const CLOCKS_A_PERIOD: u32 = 4;

impl Clocked for WishboneSlave {
    fn clock_pin(&mut self) -> &mut Signal<In, Clock> {
        &mut self.clock
    }
}

struct System {
    slave: WishboneSlave,
    core: Box<Core>,
    tag: Box<HitagS256>,
    offered: Option<u8>,
    clocks: u32,
}

impl System {
    fn new() -> Self {
        let (slave, tag) = (powered(WishboneSlave::default()), powered(HitagS256::new(UID, &[])));
        Self { slave, core: Core::powered(), tag: Box::new(tag), offered: None, clocks: 0 }
    }

    /// Runs one clock, and gives the word on the bus if that clock has an acknowledgement.
    fn clock(&mut self) -> Option<u32> {
        self.clocks += 1;
        let tick = self.clocks.is_multiple_of(CLOCKS_A_PERIOD);
        // The slave's outputs to the core do not depend on the core's, so the core can go first.
        settle(&mut self.slave);
        let outputs = self.core.cycle(CoreInputs {
            tick,
            sample: LOAD_CODES * i16::from(self.tag.load.val()),
            received: self.slave.rx_valid.val().then(|| self.slave.rx_data.val().to_u8()),
            tx_ready: self.slave.tx_ready.val(),
            ..CoreInputs::default()
        });
        self.offered = outputs.offered;
        self.slave.tx_valid.next = self.offered.is_some();
        self.slave.tx_data.next = self.offered.unwrap_or(0xFF).to_bits();
        settle(&mut self.slave);
        let word = self.slave.wb_ack_o.val().then(|| self.slave.wb_dat_o.val().to_u32());
        self.slave.edge();
        // The sample must be steady on a tick and the clock after it.
        if self.clocks % CLOCKS_A_PERIOD == 1 {
            self.tag.field.next = outputs.field;
            self.tag.period();
        }
        word
    }

    /// Holds a request for so many clocks, and then leaves the bus.
    fn request(&mut self, address: u64, written: Option<u32>, clocks: usize) -> Vec<u32> {
        (self.slave.wb_cyc_i.next, self.slave.wb_stb_i.next) = (true, true);
        (self.slave.wb_adr_i.next, self.slave.wb_we_i.next) = (address.into(), written.is_some());
        self.slave.wb_dat_i.next = written.unwrap_or(u32::MAX).to_bits();
        let words = (0..clocks).filter_map(|_| self.clock()).collect();
        self.slave.wb_cyc_i.next = false;
        assert_eq!(self.clock(), None);
        words
    }

    fn access(&mut self, address: u64, written: Option<u32>) -> u16 {
        let [word] = self.request(address, written, 2)[..] else { panic!("no acknowledgement") };
        word.try_into().unwrap()
    }
}

#[test]
fn a_master_that_often_gives_up_reads_a_tags_uid_by_interrupt() {
    let (mut system, mut random) = (System::new(), seeded(1));
    system.access(register::CONTROL, Some(field::INTERRUPT_ENABLE.put(true).into()));
    for byte in Frame::to_reader(true, 0, CHAIN.into()).encode() {
        assert_eq!(system.request(register::DATA, Some(random.random()), 1), [0; 0]);
        system.access(register::DATA, Some(byte.into()));
    }
    let (mut decoder, mut reports) = (FrameDecoder::default(), Vec::new());
    while !matches!(reports.last(), Some(Report::End { .. })) {
        assert!(system.clocks < 5000 * CLOCKS_A_PERIOD, "{reports:?}");
        system.clock();
        if system.slave.irq.val() {
            assert_eq!(system.request(register::DATA, None, 1), [0; 0]);
            let word = system.access(register::STATUS, None);
            assert!(field::VALID.is_set(word) && system.access(register::DATA, None) == word);
            let frame = decoder.push(field::BYTE.get(word) as u8).map(Result::unwrap);
            reports.extend(frame.into_iter().flat_map(|frame| frame.words).map(Report::decode));
        }
    }
    let bits = reports.iter().filter_map(|report| match report {
        Report::Bit(bit) => Some(u64::from(bit.value)),
        _ => None,
    });
    assert_eq!(bits.fold(0, |word, bit| word << 1 | bit), 0b11_1111 << 32 | u64::from(UID));
    assert_eq!(system.access(register::DATA, None), 0);
}

#[test]
fn a_waiting_byte_interrupts_only_while_that_is_enabled() {
    let mut system = System::new();
    for byte in Frame::to_reader(true, 0, vec![*CHAIN.last().unwrap()]).encode() {
        system.access(register::DATA, Some(byte.into()));
    }
    (0..40).for_each(|_| _ = system.clock());
    assert!(system.offered.is_some() && !system.slave.irq.val());
    system.access(register::CONTROL, Some(1));
    assert!(system.slave.irq.val() && system.access(register::CONTROL, None) == 1);
    system.slave.reset.next = true;
    assert_eq!(system.request(register::DATA, None, 3), [0; 0]);
    assert!(system.offered.is_some() && !system.slave.irq.val());
}
