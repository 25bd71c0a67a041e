//! `HitagMuAdvanced` beside the software model, period by period, under random requests.

use super::frames::*;
use super::guards::{self, Guards};
use crate::bench::seeded;
use crate::tags::frames::{Frame, written};
use crate::tags::twins::{Coverage, FLAWS, Limits, Twins};
use hitag_hdl::tags::HitagMuAdvanced;
use hitag_tags::Model;
use rand::Rng;
use std::ops::Range;

const LIMITS: Limits = Limits {
    reset_periods: 625,
    stop_periods: 42,
    first_gap_periods: [313, 545],
    reply_periods: 209,
    turnaround_periods: 150,
};
const SILENT_SLOT_PERIODS: u64 = 309;
const STAY_QUIET_PERIODS: u64 = 192;

/// Every command with each addressing that it allows.
#[rustfmt::skip]
const FORMS: [(u64, u64); 27] = [
    (INVENTORY, ONE_SLOT), (INVENTORY, INV), (INVENTORY_ISO, ONE_SLOT), (INVENTORY_ISO, INV),
    (READ, ONE_SLOT), (READ, INV), (READ, 0), (READ, ADR), (READ, SEL),
    (WRITE, 0), (WRITE, ADR), (WRITE, SEL), (LOCK, 0), (LOCK, ADR), (LOCK, SEL),
    (LOGIN, 0), (LOGIN, ADR), (LOGIN, SEL), (SYSTEM_INFORMATION, 0), (SYSTEM_INFORMATION, ADR),
    (READ_UID, 0), (SELECT, ADR), (SELECT, ADR), (STAY_QUIET, ADR), (STAY_QUIET, SEL),
    (WRITE_ISO, 0), (WRITE_AND_LOCK_ISO, 0),
];

const MISHAPS: [&str; 9] = [
    "wrong bit",
    "missing bit",
    "extra bit",
    "flaw",
    "flaw",
    "S frame",
    "interruption",
    "interruption",
    "hasty next frame",
];

/// Of the frames that come too early in a round, only that of HITAG S ends it.
const HASTY_FRAMES: [(&str, &str); 3] =
    [("hasty next slot", ""), ("hasty SWITCH", SWITCH), ("hasty S frame", "11000")];

/// What the reader can tell from its requests and the replies.
#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Ready,
    Selected,
    Quiet,
    NeedsReset,
    Unknown,
}

struct Reader<'a> {
    twins: Twins<'a, HitagMuAdvanced>,
    uid: u64,
    state: State,
    guards: Guards,
    /// That of the latest request that has one.
    block: u8,
}

impl Reader<'_> {
    /// The same block often comes again, so that a write meets a new lock.
    fn choose_block(&mut self) -> u64 {
        let [low, any] = [4, 16].map(|blocks| self.twins.random.random_range(0..blocks));
        let edge = self.twins.pick(&[3, 4, 15, 16, 0x80]);
        let (again, password, configuration) = (self.block, PASSWORD_BLOCK, CONFIGURATION_BLOCK);
        self.block = self.twins.pick(&[again, again, low, any, any, edge, password, configuration]);
        self.block.into()
    }

    fn parameters(&mut self, command: u64, flags: u64, uid: u64) -> Vec<(u64, u64)> {
        let block = if matches!(command, READ | WRITE | LOCK) { self.choose_block() } else { 0 };
        let twins = &mut self.twins;
        let mut fields = Vec::new();
        if command == LOGIN {
            fields.push((self.uid >> 40 ^ u64::from(twins.chance(15)), 8));
        }
        if flags & INV != 0 {
            let any = twins.random.random_range(20..44);
            let mask_bits = twins.pick(&[0, any, any, any, any, 44, 45, 48, 49]);
            fields.extend([(mask_bits, 6), (uid, mask_bits)]);
        } else if flags & ADR != 0 {
            fields.push((uid, 48));
        }
        let data: u32 = twins.random.random();
        match command {
            READ => fields.extend([(block, 8), (twins.pick(&[0, 0, 0, 0, 1, 2, 16, 255]), 8)]),
            WRITE if block == u64::from(CONFIGURATION_BLOCK) && twins.chance(50) => {
                fields.extend([(block, 8), ((data & !PROTECTION_BITS).into(), 32)]);
            }
            WRITE => fields.extend([(block, 8), (data.into(), 32)]),
            LOCK => fields.push((block, 8)),
            LOGIN => {
                let wrong_bit = u32::from(twins.chance(30)) << (data % 32);
                fields.push(((twins.model.peek(PASSWORD_BLOCK).unwrap() ^ wrong_bit).into(), 32));
            }
            WRITE_ISO | WRITE_AND_LOCK_ISO => {
                fields.extend([(); 2].map(|()| (twins.random.random(), 64)))
            }
            _ => {}
        }
        fields
    }

    /// A frame that the tag is to get wrong, or at a wrong time.
    fn mishap(&mut self, mut bits: Vec<bool>) {
        let mishap = self.twins.pick(&MISHAPS);
        self.twins.coverage.note(mishap);
        self.twins.log(mishap);
        let place = self.twins.random.random_range(11..bits.len());
        match mishap {
            "wrong bit" => bits[place] ^= true,
            "missing bit" => drop(bits.pop()),
            "extra bit" => bits.push(false),
            _ => {}
        }
        match mishap {
            "flaw" => self.twins.send_flawed(Frame::with_sof(&bits)),
            "S frame" => self.twins.send(Frame::bare(&bits)),
            _ => self.twins.send(Frame::with_sof(&bits)),
        }
        if mishap == "interruption" {
            self.twins.interrupt(Frame::with_sof(&request(0, READ_UID, &[])));
        } else if self.twins.reply().is_some() {
            let early = u64::from(mishap == "hasty next frame");
            self.twins.wait_until(LIMITS.turnaround_periods - early);
        }
        if matches!(mishap, "interruption" | "hasty next frame") {
            self.state = State::Unknown;
            self.guards.forget_login();
        }
    }

    /// Waits after a request of an inventory, or a slot's gap, and gives any reply.
    fn slot(&mut self) -> Option<Vec<bool>> {
        let reply = self.twins.reply();
        let periods = if reply.is_some() { LIMITS.turnaround_periods } else { SILENT_SLOT_PERIODS };
        if self.twins.chance(4) {
            let (name, bits) = self.twins.pick(&HASTY_FRAMES);
            self.twins.coverage.note(name);
            self.twins.wait_until(periods - 1);
            self.twins.send(Frame::bare(&written(bits)));
        }
        match reply {
            Some(_) => self.twins.turn_around(),
            None => self.twins.wait_until(periods),
        }
        reply
    }

    /// Goes through the slots and one beyond, unless it gives up.
    fn round(&mut self) -> Option<Vec<bool>> {
        let mut reply = self.slot();
        for _ in 0..16 {
            if self.twins.chance(2) {
                self.twins.coverage.note("damaged frame in a round");
                self.twins.send_flawed(Frame::with_sof(&request(0, READ_UID, &[])));
                self.slot();
            } else if self.twins.chance(2) {
                self.twins.coverage.note("invalid frame in a round");
                self.twins.send(Frame::bare(&written("11000")));
                self.slot();
            } else if self.twins.chance(if reply.is_some() { 30 } else { 2 }) {
                self.twins.coverage.note("abandoned round");
                break;
            }
            self.twins.send(Frame::bare(&[]));
            reply = self.slot().or(reply);
        }
        reply
    }

    fn exchange(&mut self) {
        let (mut command, mut addressing) = self.twins.pick(&FORMS);
        if self.guards.wants_login() && self.twins.chance(12) {
            (command, addressing) = (LOGIN, ADR);
        } else if self.twins.chance(12) {
            (command, addressing) = (self.twins.pick(&[WRITE, WRITE, LOGIN]), ADR);
        } else if self.state == State::Selected && self.twins.chance(40) {
            (command, addressing) = (self.twins.pick(&[READ, WRITE, LOCK, LOGIN, STAY_QUIET]), SEL);
        } else if self.state == State::Ready && self.twins.chance(8) {
            (command, addressing) = (SELECT, ADR);
        } else if self.twins.chance(6) {
            addressing = self.twins.random.random_range(0..32) & !CRCT;
        } else if self.twins.chance(3) {
            command = self.twins.pick(&[0x03, 0x13, 0x15, 0x3F]);
        }
        let for_another = self.twins.chance(15);
        let uid = self.uid ^ u64::from(for_another) << self.twins.random.random_range(0..48);
        let flags = addressing | self.twins.pick(&[0, CRCT]);
        let bits = request(flags, command, &self.parameters(command, flags, uid));
        self.twins.log(format!("{command:02X}h with {flags:02X}h in {:?}", self.state));
        if self.twins.chance(15) {
            return self.mishap(with_crc(bits));
        }

        let block = if matches!(command, READ | WRITE | LOCK) { self.block } else { 0 };
        let was_locked = self.twins.model.is_locked_for_good(block);
        let has_crc = self.twins.chance(50);
        self.twins.send(Frame::with_sof(&if has_crc { with_crc(bits) } else { bits }));
        let reply = match (command, addressing) {
            (_, INV) => self.round(),
            (_, ONE_SLOT) => self.slot(),
            (STAY_QUIET, _) => None,
            _ => self.twins.reply().inspect(|_| self.twins.turn_around()),
        };
        let coverage = &mut self.twins.coverage;
        coverage.note(format!("{command:02X}h in {:?}", self.state));
        if self.state == State::NeedsReset {
            coverage.note("request after WRITE ISO 11785");
        }
        if let Some(reply) = &reply {
            coverage.note(format!("{command:02X}h with {addressing:02X}h answered"));
            coverage.note(format!("{command:02X}h answered, error {}", reply[0]));
            coverage.note(format!("request CRC {has_crc}, reply CRC {}", flags & CRCT != 0));
            self.guards.note_reply(coverage, (command, block), was_locked, reply[0]);
        }
        let succeeded = reply.as_ref().is_some_and(|reply| !reply[0]);
        self.state = match (self.state, command, addressing, reply.is_some()) {
            (_, WRITE_ISO | WRITE_AND_LOCK_ISO, ..) if succeeded => State::NeedsReset,
            (_, SELECT, _, true) | (_, _, SEL, true) => State::Selected,
            (_, _, 0 | INV | ONE_SLOT, true) => State::Ready,
            (State::Selected, SELECT, ADR, false) | (State::Selected, STAY_QUIET, SEL, _) => {
                self.twins.coverage.note(format!("{command:02X}h ends a selection"));
                State::Quiet
            }
            (State::Ready | State::Selected, STAY_QUIET, ADR, _) if !for_another => State::Quiet,
            (state, ..) => state,
        };
        if command == STAY_QUIET {
            let periods = STAY_QUIET_PERIODS - self.twins.pick(&[0, 0, 0, 1]);
            self.twins.wait_until(periods);
            self.twins.coverage.note(format!("{periods} periods after STAY QUIET"));
            if periods < STAY_QUIET_PERIODS {
                self.state = State::Unknown;
            }
        }
    }

    /// So that no write goes unchecked.
    fn read_everything(&mut self) {
        self.twins.reset();
        self.twins.wait_until(LIMITS.first_gap_periods[0]);
        for (block, more) in [(0, 15), (0xFF, 0)] {
            self.twins.send(Frame::with_sof(&request(0, READ, &[(block, 8), (more, 8)])));
            assert_eq!(self.twins.reply().unwrap().len() as u64, 1 + 32 * (more + 1));
            self.twins.turn_around();
        }
        let password = self.twins.model.peek(PASSWORD_BLOCK).unwrap().into();
        self.twins.send(Frame::with_sof(&request(
            0,
            LOGIN,
            &[(self.uid >> 40, 8), (password, 32)],
        )));
        assert_eq!(self.twins.reply(), Some(vec![false]));
    }

    /// From one reset to the next.
    fn session(&mut self) {
        self.twins.reset();
        self.guards.reset(self.twins.model.as_ref());
        let within = self.twins.wait_for_window();
        self.state = if within { State::Ready } else { State::Unknown };
        if self.twins.chance(20) {
            self.twins.send(Frame::bare(&written("11000")));
            // The window starts again at the frame's stop time.
            let periods = LIMITS.stop_periods + self.twins.pick(&[0, 232, 233]);
            self.twins.wait_until(periods);
            self.twins.coverage.note(format!("{periods} periods after an S frame"));
        }
        if self.twins.chance(40) {
            self.twins.coverage.note("SWITCH");
            self.twins.send(Frame::bare(&written(SWITCH)));
            let periods = self.twins.pick(&[LIMITS.stop_periods, 400]);
            self.twins.wait_until(periods);
        }
        let mut left = 12;
        while left > 0 && !self.twins.loaded_within(64) {
            self.exchange();
            left -= if self.state == State::NeedsReset { 4 } else { 1 };
        }
        if self.twins.loaded_within(64) {
            self.twins.coverage.note("broadcast in spite of frames");
        }
    }
}

fn random_reader(seed: u64, settings: u32, coverage: &mut Coverage) -> Reader<'_> {
    let mut random = seeded(seed);
    let uid = random.random::<u64>() >> 16;
    let mut blocks: Vec<(u8, u32)> = (0..16).map(|block| (block, random.random())).collect();
    blocks.push((CONFIGURATION_BLOCK, settings));
    blocks.extend(random.random_bool(0.8).then(|| (PASSWORD_BLOCK, random.random())));
    let tag = HitagMuAdvanced::new(uid, &blocks);
    let twins = Twins::new(seed, tag, (Model::MuAdvanced, uid, &blocks), &LIMITS, coverage);
    Reader { twins, uid, state: State::Ready, guards: Guards::default(), block: 0 }
}

fn compare(seeds: Range<u64>) -> Coverage {
    let mut coverage = Coverage::default();
    for seed in seeds {
        let protection = [0, 0x08, 0x10, 0, 0x20, 0x40, PROTECTION_BITS][seed as usize % 7];
        let mut reader = random_reader(seed, 0b101 | protection, &mut coverage);
        (0..8).for_each(|_| reader.session());
        reader.read_everything();
    }
    coverage
}

fn assert_covered(coverage: &Coverage) {
    let mut cases = guards::cases();
    cases.extend(HASTY_FRAMES.map(|(name, _)| name.to_owned()));
    for (command, addressing) in FORMS {
        cases
            .extend(["Ready", "Selected", "Quiet"].map(|name| format!("{command:02X}h in {name}")));
        if command != STAY_QUIET {
            cases.push(format!("{command:02X}h with {addressing:02X}h answered"));
        }
    }
    for first in [false, true] {
        cases.extend(
            [READ, WRITE, LOCK, LOGIN]
                .map(|command| format!("{command:02X}h answered, error {first}")),
        );
        cases.extend([false, true].map(|reply| format!("request CRC {first}, reply CRC {reply}")));
    }
    cases.extend([SELECT, STAY_QUIET].map(|command| format!("{command:02X}h ends a selection")));
    cases.extend([312, 313, 545, 546].map(|periods| format!("first gap at {periods}")));
    cases.extend([42, 274, 275].map(|periods| format!("{periods} periods after an S frame")));
    cases.extend([191, 192].map(|periods| format!("{periods} periods after STAY QUIET")));
    cases.extend([1, 2, 3].map(|clocks| format!("{clocks} clocks a period")));
    let others = [
        "request after WRITE ISO 11785",
        "SWITCH",
        "abandoned round",
        "broadcast in spite of frames",
        "damaged frame in a round",
        "field off too briefly",
        "interrupted reply",
        "interrupted write",
        "invalid frame in a round",
    ];
    cases.extend([&MISHAPS[..], &FLAWS, &others].concat().into_iter().map(String::from));
    coverage.assert_reached(cases);
}

#[test]
fn random_requests_give_the_models_load_in_every_period() {
    assert_covered(&compare(0..32));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn so_does_the_verilog() {
    let mut coverage = Coverage::default();
    let mut reader = random_reader(0, 0b101, &mut coverage);
    reader.session();
    reader.read_everything();
    reader.twins.assert_verilog_agrees();
}

#[test]
fn every_broadcast_is_the_models_beyond_its_first_repeat() {
    let mut coverage = Coverage::default();
    for settings in 0..8 {
        let mut twins = random_reader(settings.into(), settings, &mut coverage).twins;
        let bit_periods = [64, 32, 16, 64][settings as usize % 4];
        twins.hold_field(true, 546 + (128 + 8) * bit_periods);
        assert!(twins.loaded_within(64));
    }
}
