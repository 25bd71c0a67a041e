//! Asking one tag the questions that no source settles.

use super::Checks;
use crate::air::{Answer, RESET_PERIODS, Wake};
use crate::bits::{crc16, from_lsb_first};
use crate::mu::{self, Addressing, Extra, Mask};
use crate::{Error, Family, InventoryOptions, Reader, Result, Secret, Uid, s};
use hitag_wire::{Alignment, Code, Mode, Op};

impl Reader {
    pub(super) fn question(
        &mut self,
        uid: Uid,
        secret: Option<Secret>,
        checks: &mut Checks,
    ) -> Result<()> {
        let info = self.tag(uid, secret).info()?;
        let configuration =
            info.configuration.map_or("unreadable".into(), |configuration| configuration.hex());
        checks.note("tag", format!("{}, configuration {configuration}", info.chip.title()));
        let polarity = if self.learnt.load_is_high == Some(true) { "high" } else { "low" };
        checks.note("polarity", format!("its load reads {polarity}"));
        checks.note(
            "delay",
            format!(
                "replies come {:.0} periods after the nominal time, front end included",
                self.learnt.extra_delay_periods
            ),
        );
        checks.note("noise", format!("{:.1} codes RMS", self.learnt.noise / 2f64.sqrt()));
        match uid {
            Uid::Mu(uid) => {
                if let (Some(manufacturer), Some(ic_reference)) =
                    (info.manufacturer, info.ic_reference)
                {
                    checks.note(
                        "identity",
                        format!("manufacturer {manufacturer:02X}, IC reference {ic_reference:02X}"),
                    );
                }
                self.question_mu(uid, checks)?;
                self.question_mu_inventory(uid, checks)
            }
            Uid::S(uid) => {
                checks.note(
                    "challenge crc",
                    match info.challenge_crc_as_expected {
                        Some(true) => "the CRC of the plain answer, encrypted",
                        Some(false) => "not the CRC of the plain answer, encrypted",
                        None => "not tested; that needs authentication on, and --key",
                    },
                );
                self.question_s(uid, checks)
            }
        }
    }

    fn question_mu(&mut self, uid: u64, checks: &mut Checks) -> Result<()> {
        let talking = self.noise_after(Wake::LetTalk, RESET_PERIODS)?;
        let quiet = self.noise_after(Wake::MuReadUid, RESET_PERIODS)?;
        let mut stops = |reversed| {
            Ok::<_, Error>(
                self.noise_after(Wake::Switch { reversed }, RESET_PERIODS)? < talking / 2.0,
            )
        };
        checks.note(
            "switch",
            match (stops(false)?, stops(true)?) {
                _ if talking < 3.0 * quiet.max(1.0) => {
                    "not tested, since the tag does not talk first"
                }
                (true, false) => "0, 0, 0, 1, 1 in time order",
                (false, true) => "1, 1, 0, 0, 0 in time order",
                (true, true) => "both orders stop the broadcast",
                (false, false) => "neither order stops the broadcast",
            },
        );

        self.wake(Family::Mu)?;
        let addressed = |command| mu::Request::new(command).to(Addressing::Uid(uid));
        if let Answer::Verified(mu::Reply::Data(bits)) =
            self.mu_ask(&addressed(mu::Command::SystemInformation))?
        {
            let same = bits.get(..mu::UID_BITS).is_some_and(|start| from_lsb_first(start) == uid);
            checks.note(
                "uid layout",
                format!(
                    "{} bits of system information, which {} with the UID",
                    bits.len(),
                    if same { "begin" } else { "do not begin" }
                ),
            );
        }
        // The password block cannot be read, so asking for it brings an error reply.
        let request = addressed(mu::Command::Read { first: mu::PASSWORD_BLOCK, count: 1 });
        let shape = request.shape(&self.learnt.mu);
        let bits = self
            .ask(&request.frame().secret_if(true), &shape, |reply| {
                Some((reply.trusted_bits(20, 0.01)?, 20))
            })?
            .verified();
        checks.note(
            "reply crc",
            match bits.as_ref().map(|bits| bits.split_at(4)) {
                Some((error, crc)) if crc == crc16(error) => "covers the error flag",
                Some((error, crc)) if crc == crc16(&error[1..]) => "leaves the error flag out",
                _ => "not settled, since reading the password brought no error reply",
            },
        );
        Ok(())
    }

    fn question_mu_inventory(&mut self, uid: u64, checks: &mut Checks) -> Result<()> {
        let with_block =
            InventoryOptions { extra: Extra::Blocks { first: 0, count: 1 }, ..Default::default() };
        let gave_block = self
            .inventory(Family::Mu, &with_block, |_| ())?
            .tags
            .iter()
            .any(|tag| !tag.blocks.is_empty());
        let dialect = self.learnt.mu;
        if !dialect.confirmed {
            checks.note(
                "dual pattern",
                "not settled: the chip has no inventory command, or its UID is all zeros",
            );
            return Ok(());
        }
        let [zero, one] = dialect
            .patterns
            .map(|steps| String::from_iter(steps.map(|loaded| if loaded { 'L' } else { 'u' })));
        checks.note("dual pattern", format!("0 is {zero}, 1 is {one}"));
        checks.note(
            "error flag",
            match (gave_block, dialect.late_flag) {
                (false, _) => "not settled, since the tag sent no block in an inventory",
                (true, false) => "before the UID in READ MULTIPLE BLOCKS with inventory",
                (true, true) => "after the UID in READ MULTIPLE BLOCKS with inventory",
            },
        );

        // The two readings differ only if the mask holds a 1.
        self.wake(Family::Mu)?;
        let mask = Mask { value: uid, bits: uid.trailing_zeros() as u8 + 1 };
        let request = mu::Request::new(mu::Command::Inventory {
            mask,
            slotted: false,
            extra: Extra::Nothing,
        });
        let (shape, mut dialect) = (request.shape(&dialect), dialect);
        self.ask(&request.frame(), &shape, |reply| {
            Some((dialect.parse(&request, &reply.trusted_bits(shape.bits(), 0.01)?)?, shape.bits()))
        })?;
        checks.note(
            "inventory crc",
            match dialect.crc_covers_mask {
                Some(true) => "covers the whole UID",
                Some(false) => "covers the bits sent",
                None => "fits neither reading",
            },
        );
        Ok(())
    }

    fn question_s(&mut self, uid: u32, checks: &mut Checks) -> Result<()> {
        self.wake(Family::S)?;
        let mut modes = Vec::new();
        for mode in [s::Mode::FastAdvanced, s::Mode::Standard, s::Mode::Advanced] {
            if self.s_ask(mode, &s::Command::UidRequest, true)?.verified() == Some(vec![uid]) {
                modes.push(mode);
            }
        }
        checks.note(
            "modes",
            format!(
                "answers in {}",
                modes.iter().map(|mode| mode.title()).collect::<Vec<_>>().join(", ")
            ),
        );
        let Some(&mode) = modes.last() else { return Ok(()) };
        self.call_s_tags(mode)?;
        self.s_ask(mode, &s::Command::Select(uid), false)?;
        let read = self.s_ask(mode, &s::Command::ReadBlock(4), true)?.verified().is_some();
        checks.note("read block", if read { "works" } else { "gets no answer, or needs the key" });

        // A quiet tag answers again only if it was reset.
        let mut shortest_reset = None;
        for off_periods in [625, 750, 1000, 1250] {
            self.wake(Family::S)?;
            self.call_s_tags(mode)?;
            self.s_ask(mode, &s::Command::SelectQuiet(uid), true)?;
            self.noise_after(Wake::SUidRequest(mode), off_periods)?;
            if self.s_ask(mode, &s::Command::UidRequest, true)?.verified().is_some() {
                shortest_reset = Some(off_periods);
                break;
            }
        }
        checks.note(
            "reset",
            shortest_reset.map_or("1250 periods without field are too few".into(), |periods| {
                format!("{periods} periods without field are enough")
            }),
        );

        if self.is_one_bit() {
            checks.note("broadcast", "not timed, since a comparator's first edge may be chatter");
            return Ok(());
        }
        let mut chain = self.reset_chain(Wake::LetTalk, RESET_PERIODS)?;
        let threshold = chain.threshold as u16;
        let alignment = Alignment::Fixed;
        chain.time().push(Op::Wait(300)).stream(
            Mode::default(),
            alignment,
            threshold,
            Code::MANCHESTER,
            1,
        );
        let outcome = self.run(&mut chain)?;
        self.awake = false;
        checks.note(
            "broadcast",
            match outcome.replies.iter().find(|stream| stream.heard()) {
                // `start_period` takes the trigger for the middle of a cell that began 25 periods before.
                Some(stream) => format!(
                    "its first edge comes {} periods after the field",
                    stream.start_period + 25 - outcome.first_time_period
                ),
                None => "the tag does not talk first".into(),
            },
        );
        Ok(())
    }
}
