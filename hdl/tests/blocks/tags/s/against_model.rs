//! `HitagS256` beside the software model, period by period, under random requests.

use super::{frames::*, guards};
use crate::bench::seeded;
use crate::tags::frames::{Frame, written};
use crate::tags::twins::{Coverage, FLAWS, Limits, Twins};
use hitag_hdl::tags::HitagS256;
use hitag_tags::Model;
use rand::Rng;
use std::ops::Range;

const LIMITS: Limits = Limits {
    reset_periods: 600,
    stop_periods: 37,
    first_gap_periods: [280, 520],
    reply_periods: 208,
    turnaround_periods: 90,
};
const LONGEST_IDLE_PERIODS: u64 = 5000;
const UID_REQUESTS: [&str; 4] = ["00110", "11000", "11001", "11010"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Command {
    UidRequest,
    AcSequence,
    Select,
    SelectQuiet,
    ReadPage,
    ReadBlock,
    WritePage,
    WriteBlock,
    Data,
    Quiet,
    Challenge,
}
use Command::*;

#[rustfmt::skip]
const COMMANDS: [Command; 11] = [
    UidRequest, AcSequence, Select, SelectQuiet, ReadPage, ReadBlock, WritePage, WriteBlock, Data,
    Quiet, Challenge,
];

/// What the reader can tell from the replies.
#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Ready,
    Init,
    Authenticate,
    Selected,
    Writing { page: u8, last_page: u8 },
    Quiet,
    Unknown,
}

impl State {
    fn name(self) -> String {
        format!("{self:?}").split(' ').next().unwrap().into()
    }
}

struct Reader<'a> {
    twins: Twins<'a, HitagS256>,
    uid: u32,
    state: State,
    uid_request: &'static str,
    /// Page 1 and the key, as the tag woke up with them.
    page_1: u32,
    old_key: u64,
}

impl Reader<'_> {
    fn key(&self) -> u64 {
        let [high, low] = [2, 3].map(|page| u64::from(self.twins.model.peek(page).unwrap()));
        (high & 0xFFFF) << 32 | low
    }

    fn right_challenge(&mut self) -> Vec<bool> {
        challenge(self.uid, self.key(), self.twins.random.random())
    }

    fn any_challenge(&mut self) -> Vec<bool> {
        let kind =
            if self.twins.chance(88) { "right key" } else { self.twins.pick(&WRONG_CHALLENGES) };
        let wrong_bit = u64::from(kind == "wrong key") << self.twins.random.random_range(0..48);
        let mut bits = challenge(self.uid, self.key() ^ wrong_bit, self.twins.random.random());
        bits[self.twins.random.random_range(32..64)] ^= kind == "wrong proof";
        if self.state == State::Authenticate {
            self.twins.coverage.note(kind);
        }
        bits
    }

    fn after_select(&self) -> State {
        if self.page_1 & AUT == 0 { State::Selected } else { State::Authenticate }
    }

    fn choose_command(&mut self) -> Command {
        let fitting: &[Command] = match self.state {
            State::Ready => &[UidRequest],
            State::Init => &[UidRequest, AcSequence, Select, Select, Select],
            State::Authenticate => &[Challenge],
            State::Selected => &[ReadPage, ReadBlock, WritePage, WriteBlock],
            State::Writing { .. } => &[Data],
            State::Quiet | State::Unknown => &COMMANDS,
        };
        let commands = if self.twins.chance(60) { fitting } else { &COMMANDS };
        self.twins.pick(commands)
    }

    fn bits_of(&mut self, command: Command, page: u8) -> Vec<bool> {
        let wrong_bit = u32::from(self.twins.chance(20)) << self.twins.random.random_range(0..32);
        let uid = self.uid ^ wrong_bit;
        let any_length = self.twins.random.random_range(1..32);
        match command {
            UidRequest => written(self.twins.pick(&UID_REQUESTS)),
            AcSequence => ac_sequence(uid, self.twins.pick(&[1, 7, 27, 31, any_length])),
            Select => select(uid),
            SelectQuiet => select_quiet(uid),
            ReadPage => page_request(READ_PAGE, page),
            ReadBlock => page_request(READ_BLOCK, page),
            WritePage => page_request(WRITE_PAGE, page),
            WriteBlock => page_request(WRITE_BLOCK, page),
            Quiet => page_request(QUIET, page),
            // LCON is rare, since it would soon end all changes of page 1.
            Data if self.twins.chance(80) => page_data(self.twins.random.random::<u32>() & !LCON),
            Data => page_data(self.twins.random.random()),
            Challenge => self.any_challenge(),
        }
    }

    /// A frame that the tag is to get wrong, or at a wrong time.
    fn mishap(&mut self, mut bits: Vec<bool>) {
        let mishap = self.twins.pick(&MISHAPS);
        self.twins.coverage.note(mishap);
        self.twins.log(mishap);
        let place = self.twins.random.random_range(0..bits.len());
        match mishap {
            "wrong bit" => bits[place] ^= true,
            "missing bit" => drop(bits.pop()),
            "extra bit" => bits.push(false),
            _ => {}
        }
        match mishap {
            "flaw" => self.twins.send_flawed(Frame::bare(&bits)),
            "µ frame" => self.twins.send(Frame::with_sof(&bits)),
            "SWITCH" => self.twins.send(Frame::bare(&written("00011"))),
            _ => self.twins.send(Frame::bare(&bits)),
        }
        if mishap == "interruption" {
            self.twins.interrupt(Frame::bare(&written("11000")));
        } else if self.twins.reply().is_some() {
            let early = u64::from(mishap == "hasty next frame");
            self.twins.wait_until(LIMITS.turnaround_periods - early);
        }
        if mishap == "long silence" {
            let periods = LONGEST_IDLE_PERIODS + self.twins.pick(&[0, 1]);
            self.twins.wait_until(periods);
            self.twins.coverage.note(format!("idle for {periods}"));
        }
        self.state = State::Unknown;
    }

    /// After a mishap, tries what would be answered in each state until something is.
    fn find_state(&mut self) {
        let (page, uid) = (self.twins.random.random_range(0..8), self.uid);
        let data = self.bits_of(Data, page);
        let mut probes = vec![(data, State::Unknown)];
        if self.after_select() == State::Authenticate {
            probes.push((self.right_challenge(), State::Selected));
        }
        probes.extend([(select(uid), self.after_select()), (written("11001"), State::Init)]);
        for (bits, state) in probes {
            self.twins.send(Frame::bare(&bits));
            if self.twins.reply().is_some() {
                self.twins.turn_around();
                self.state = state;
                self.uid_request = "";
                return;
            }
        }
    }

    fn exchange(&mut self) {
        let command = self.choose_command();
        let page = match self.twins.chance(90) {
            true => self.twins.random.random_range(0..8),
            false => self.twins.pick(&[8, 63, 65, 129]),
        };
        let bits = self.bits_of(command, page);
        self.twins.log(format!("{command:?} in {:?}, page {page}", self.state));
        if self.twins.chance(15) {
            self.mishap(bits);
            return self.find_state();
        }
        self.twins.send(Frame::bare(&bits));
        let answered = self.twins.reply().is_some();
        self.twins.coverage.note(format!("{command:?} in {}", self.state.name()));
        if answered {
            self.twins.turn_around();
            if command == UidRequest {
                self.uid_request = UID_REQUESTS.iter().find(|text| written(text) == bits).unwrap();
            }
            self.twins.coverage.note(format!("{command:?} answered"));
            self.twins.coverage.note(format!("{command:?} answered after {}", self.uid_request));
        }
        self.follow(command, page, answered);
    }

    /// Notes which protection a request has met, and goes to the state that it leaves the tag in.
    fn follow(&mut self, command: Command, page: u8, answered: bool) {
        let accessed_page = match (self.state, command) {
            (State::Writing { page, .. }, Data) => Some(page),
            (State::Selected, ReadPage | ReadBlock | WritePage | WriteBlock) => Some(page),
            _ => None,
        };
        if let Some(page) = accessed_page {
            let name = format!("{command:?}");
            guards::note_access(self.twins.coverage, self.page_1, &name, page, answered);
        }
        if command == Challenge && answered && self.key() != self.old_key {
            self.twins.coverage.note("new key before a reset");
        }
        self.state = match (self.state, command, answered) {
            (_, UidRequest | AcSequence, true) => State::Init,
            (_, SelectQuiet | Quiet, true) => State::Quiet,
            (_, WritePage, true) => State::Writing { page, last_page: page },
            (_, WriteBlock, true) => State::Writing { page, last_page: page | 3 },
            (State::Writing { page, last_page }, Data, true) if page < last_page => {
                self.twins.coverage.note("block goes on");
                State::Writing { page: page + 1, last_page }
            }
            (_, Select, true) => self.after_select(),
            (State::Authenticate, Challenge, false) => State::Quiet,
            (State::Authenticate, Select, false) => State::Init,
            (State::Unknown, Data, true) => State::Unknown,
            (_, _, true) => State::Selected,
            (State::Selected | State::Writing { .. }, Select, false) => State::Init,
            (State::Writing { .. }, _, false) => State::Selected,
            (state, _, false) => state,
        };
        // A lock may hold a part of these pages, which only a read shows.
        if let (Some(page @ (1 | 5)), Data, State::Selected) = (accessed_page, command, self.state)
        {
            self.twins.send(Frame::bare(&page_request(READ_PAGE, page)));
            self.twins.reply().inspect(|_| self.twins.turn_around());
        }
    }

    fn reset(&mut self) {
        self.twins.reset();
        let page_1 = self.twins.model.peek(1).unwrap();
        guards::note_reset(self.twins.coverage, self.page_1, page_1);
        (self.page_1, self.old_key) = (page_1, self.key());
    }

    /// So that no write goes unchecked. The CHALLENGE checks the pages that are hidden.
    fn read_everything(&mut self) {
        self.reset();
        self.twins.wait_until(LIMITS.first_gap_periods[0]);
        let mut requests = vec![written("11010"), select(self.uid)];
        if self.after_select() == State::Authenticate {
            requests.push(self.right_challenge());
        }
        let hides_keys = self.page_1 & (AUT | LKP) == AUT | LKP;
        requests.push(page_request(if hides_keys { READ_PAGE } else { READ_BLOCK }, 0));
        requests.push(page_request(READ_BLOCK, 4));
        for bits in requests {
            self.twins.send(Frame::bare(&bits));
            assert!(self.twins.reply().is_some());
            self.twins.turn_around();
        }
    }

    /// From one reset to the next.
    fn session(&mut self) {
        self.reset();
        let within = self.twins.wait_for_window();
        self.state = if within { State::Ready } else { State::Unknown };
        let mut left = 24;
        while left > 0 && !self.twins.loaded_within(64) {
            self.exchange();
            left -= if matches!(self.state, State::Quiet | State::Unknown) { 4 } else { 1 };
        }
        if self.twins.loaded_within(64) {
            self.twins.coverage.note("broadcast in spite of frames");
        }
    }
}

const WRONG_CHALLENGES: [&str; 2] = ["wrong key", "wrong proof"];
const MISHAPS: [&str; 10] = [
    "wrong bit",
    "missing bit",
    "extra bit",
    "flaw",
    "flaw",
    "µ frame",
    "SWITCH",
    "interruption",
    "hasty next frame",
    "long silence",
];

fn random_reader(seed: u64, settings: u32, coverage: &mut Coverage) -> Reader<'_> {
    let mut random = seeded(seed);
    let uid: u32 = random.random();
    let mut pages: Vec<(u8, u32)> = (2..8).map(|page| (page, random.random())).collect();
    let page_1 = 0xC900_00AA | settings;
    pages.push((1, page_1));
    let tag = HitagS256::new(uid, &pages);
    let twins = Twins::new(seed, tag, (Model::S256, uid.into(), &pages), &LIMITS, coverage);
    Reader { twins, uid, state: State::Ready, uid_request: "", page_1, old_key: 0 }
}

const FIRST_PROTECTIONS: [u32; 7] = [
    0,
    AUT,
    AUT | LKP | LCK6,
    LKP | LCK7,
    LCK7 | PIGEON_RACE,
    LCON | LCK6,
    AUT | LKP | LCON | LCK7 | PIGEON_RACE,
];

fn compare(seeds: Range<u64>) -> Coverage {
    let mut coverage = Coverage::default();
    for seed in seeds {
        let broadcast = [0, 0x0048_0000, 0][seed as usize % 3];
        let protection = FIRST_PROTECTIONS[seed as usize % FIRST_PROTECTIONS.len()];
        let mut reader = random_reader(seed, broadcast | protection, &mut coverage);
        (0..8).for_each(|_| reader.session());
        reader.read_everything();
    }
    coverage
}

fn assert_covered(coverage: &Coverage) {
    let mut cases = guards::cases();
    for command in COMMANDS {
        let states = ["Ready", "Init", "Authenticate", "Selected", "Writing", "Quiet"];
        cases.extend(states.map(|state| format!("{command:?} in {state}")));
        cases.push(format!("{command:?} answered"));
    }
    for command in [UidRequest, Select, Challenge, ReadPage, ReadBlock, Data] {
        cases.extend(UID_REQUESTS.map(|mode| format!("{command:?} answered after {mode}")));
    }
    cases.extend([279, 280, 520, 521].map(|periods| format!("first gap at {periods}")));
    cases.extend([5000, 5001].map(|periods| format!("idle for {periods}")));
    cases.extend([1, 2, 3].map(|clocks| format!("{clocks} clocks a period")));
    let others = [
        "block goes on",
        "broadcast in spite of frames",
        "field off too briefly",
        "interrupted reply",
        "interrupted write",
        "new key before a reset",
    ];
    cases.extend(
        [&MISHAPS[..], &FLAWS, &WRONG_CHALLENGES, &others].concat().into_iter().map(String::from),
    );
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
    let mut reader = random_reader(0, AUT | LCK6, &mut coverage);
    reader.session();
    reader.read_everything();
    reader.twins.assert_verilog_agrees();
}

#[test]
fn every_broadcast_is_the_models_beyond_its_first_repeat() {
    let mut coverage = Coverage::default();
    for setting in 0..32 {
        let mut twins = random_reader(setting.into(), setting << 18, &mut coverage).twins;
        let pages = [0, 2, 4, 1][setting as usize % 4];
        let bit_periods = [32, 16, 64, 64][setting as usize / 4 % 4];
        twins.hold_field(true, 700 + (32 * pages + 8) * bit_periods);
        assert_eq!(twins.loaded_within(64), pages > 0);
    }
}
