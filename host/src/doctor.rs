//! Checking a new reader's wiring, and asking one tag the questions that no source settles.

use crate::air::{Answer, RESET_PERIODS, Wake};
use crate::bits::{crc16, from_lsb_first};
use crate::mu::{self, Addressing, Extra, Mask};
use crate::signal::mean;
use crate::{Error, Family, InventoryOptions, Reader, Result, Secret, Uid, s};
use hitag_wire::{FrontEnd, LINK_VERSION, Mode, TapGain};

/// The least by which the field must raise the carrier level, in ADC codes.
const LEAST_LEVEL_CODES: f64 = 150.0;
const FIELD_SWITCHINGS: usize = 6;
const PERIODS_TO_THE_SWING: usize = 12;
const MOST_OFFSET_CODES: f64 = 1000.0;
/// 16 ms of pause and some more.
const SLOW_ROUND_TRIP_MS: f64 = 8.0;

/// One line of a diagnosis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// What was looked at.
    pub name: &'static str,
    /// What was found, and for a fault what to do. It holds no UID and no memory contents.
    pub finding: String,
    /// The reader cannot work like this.
    pub fault: bool,
}

#[derive(Default)]
struct Checks(Vec<Check>);

impl Checks {
    fn note(&mut self, name: &'static str, finding: impl Into<String>) {
        self.0.push(Check { name, finding: finding.into(), fault: false });
    }

    fn fault(&mut self, name: &'static str, finding: &str) {
        self.0.push(Check { name, finding: finding.into(), fault: true });
    }
}

impl Reader {
    /// Checks the link and the front end. If they work and one tag is present, it also settles the
    /// open points of that tag's protocol. It writes nothing to the tag.
    pub fn diagnose(&mut self, secret: Option<Secret>) -> Result<Vec<Check>> {
        self.recovering(|reader| {
            let mut checks = Checks::default();
            reader.check_link(&mut checks)?;
            match reader.front_end() {
                FrontEnd::Adc => reader.check_adc(&mut checks)?,
                _ => reader.check_one_bit(&mut checks)?,
            }
            if checks.0.iter().any(|check| check.fault) {
                return Ok(checks.0);
            }
            match reader.only_tag(None) {
                Ok(uid) => reader.question(uid, secret, &mut checks)?,
                Err(Error::NoTag(_)) => checks
                    .note("tag", "none answers; put one HITAG on the coil to test the protocol"),
                Err(Error::Invalid(_)) => {
                    checks.note("tag", "several answer; leave one on the coil to test the protocol")
                }
                Err(error) => return Err(error),
            }
            Ok(checks.0)
        })
    }

    fn check_link(&mut self, checks: &mut Checks) -> Result<()> {
        const ROUND_TRIPS: u32 = 8;
        let started = self.elapsed();
        for _ in 0..ROUND_TRIPS {
            self.run(&mut self.chain())?;
        }
        let ms = (self.elapsed() - started).as_secs_f64() * 1e3 / f64::from(ROUND_TRIPS);
        let advice = if ms > SLOW_ROUND_TRIP_MS {
            "; the udev rule lowers the bridge's latency timer"
        } else {
            ""
        };
        checks.note("link", format!("works, {ms:.1} ms a round trip{advice}"));
        let (clock_mhz, front_end) = (self.identity().clock_mhz, self.front_end().name());
        checks.note(
            "gateware",
            format!(
                "link version {LINK_VERSION}, {clock_mhz} MHz, built for the {front_end} front end"
            ),
        );
        Ok(())
    }

    fn check_adc(&mut self, checks: &mut Checks) -> Result<()> {
        let carrier_hz = self.options.carrier_hz;
        let mut means = Vec::new();
        for (field_on, level_channel) in
            [(false, false), (true, false), (false, true), (true, true)]
        {
            means.push(mean(&self.measure(field_on, carrier_hz, level_channel, TapGain::X1)?));
        }
        let (signal, signal_rise, level_rise) =
            (means[1], means[1] - means[0], means[3] - means[2]);
        if !self.run(self.chain().status())?.status.front_end_ready {
            checks.fault(
                "adc",
                "no ADC answers; check its supply, and adc_cs_n, adc_sclk and adc_signal",
            );
        } else if means[0] < -MOST_OFFSET_CODES
            && signal_rise > LEAST_LEVEL_CODES
            && means[2].abs() < MOST_OFFSET_CODES
        {
            checks.fault(
                "adc",
                "the channels are swapped; exchange the inputs of adc_signal and adc_level",
            );
        } else if level_rise < LEAST_LEVEL_CODES {
            checks.fault("coil", "the field does not raise the carrier level; check coil, damp, the tank and adc_level");
        } else if signal.abs() > MOST_OFFSET_CODES {
            checks.fault(
                "signal",
                "it is stuck at a rail; check the amplifier, its mid-scale bias and blank",
            );
        } else {
            checks.note(
                "coil",
                format!("the carrier level is {level_rise:.0} codes at {carrier_hz} Hz"),
            );
            checks.note("signal", format!("it rests {signal:.0} codes from mid-scale"));
        }
        Ok(())
    }

    fn check_one_bit(&mut self, checks: &mut Checks) -> Result<()> {
        if let Err(Error::Reader(_)) = self.await_front_end() {
            checks.fault("em4095", "it gives no clock; check its 5 V, the coil, em_shd, em_clock and their level shifters");
            return Ok(());
        }
        // Switching the field throws the detector both ways, with or without a tag.
        let mut chain = self.chain();
        chain
            .push(self.carrier(self.options.carrier_hz)?)
            .mode(Mode { tap: Some(TapGain::X4), ..Mode::default() });
        for field_on in [true, false].repeat(FIELD_SWITCHINGS) {
            chain.hold_field(field_on, RESET_PERIODS);
        }
        let samples =
            crate::air::tapped(&self.run(chain.mode(Mode::default()))?.reports, TapGain::X4);
        // Each switch takes one period more than its wait.
        let after_switches =
            samples.iter().skip(PERIODS_TO_THE_SWING).step_by(RESET_PERIODS as usize + 1);
        let swings: Vec<_> = after_switches.collect();
        let (follows, advice) = match self.front_end() {
            // Its receiver is frozen around a switch, so any change has to do.
            FrontEnd::Em4095 => (
                samples.iter().skip(8).min() != samples.iter().skip(8).max(),
                "it never changes; check em_demod and em_mod",
            ),
            _ => (
                swings.windows(2).all(|pair| pair[0] != pair[1]),
                "it does not follow the field; check comparator, coil and the tank",
            ),
        };
        if follows {
            checks.note("signal", "it follows the field")
        } else {
            checks.fault("signal", advice)
        }
        Ok(())
    }

    fn question(&mut self, uid: Uid, secret: Option<Secret>, checks: &mut Checks) -> Result<()> {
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
        checks.note("modes", format!("answers in {modes:?}"));
        let Some(&mode) = modes.last() else { return Ok(()) };
        self.call_s_tags(mode)?;
        self.s_ask(mode, &s::Command::Select(uid), true)?;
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

        let mut chain = self.reset_chain(Wake::LetTalk, RESET_PERIODS)?;
        let threshold = chain.threshold as u16;
        let alignment = hitag_wire::Alignment::Fixed;
        chain.time().push(hitag_wire::Op::Wait(300)).stream(
            Mode::default(),
            alignment,
            threshold,
            hitag_wire::Code::MANCHESTER,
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
