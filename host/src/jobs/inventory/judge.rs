//! What the reply in one slot shows.

use crate::air::{Air, Reply, Shape};
use crate::family::{Extra, Method, Prefix, Probe, Protocol};
use crate::findings::Found;
use crate::troubles::Clue;
use hitag_signal::bits::from_lsb_first;
use hitag_signal::overlay::Separation;
use hitag_signal::reply::Crowd;

/// A UID with more wrong bits expected than this is not worth a request that checks it.
const MOST_ERRORS_IN_A_CANDIDATE: f64 = 0.5;
/// With so few, and its CRC right, a UID is a tag's own even if no model explains the reply.
const MOST_ERRORS_IN_A_CLEAR_UID: f64 = 1e-6;
/// With fewer bits of prefix, a reply may be from so many tags that the front end is still
/// recovering when it is over.
const FEWEST_BITS_OF_A_CLIPPED_JAM: usize = 8;
/// With this margin one bit in a thousand may be wrong, and a CRC-16 passes one of those in 65,536.
const LEAST_MARGIN_UNDER_CRC: f64 = 0.35;

/// Of a third UID at random, so many bits all agree with one of two others once in 256 times.
const MOST_BITS_BETWEEN_NEAR_UIDS: u32 = 8;

/// Two replies with right CRCs differ in at least this many bits. Fewer faint ones are smear.
const FEWEST_BITS_BETWEEN_CRCS: usize = 4;

/// What came in one slot of a probe.
#[derive(Clone)]
pub(super) struct Slot {
    pub probe: Probe,
    /// The probe's own, or that of one of its 16 slots.
    pub prefix: Prefix,
    pub shape: Shape,
    pub reply: Reply,
}

#[derive(Debug)]
pub(super) enum Observation {
    Empty,
    /// Something that did not stop when a reply would have.
    Jam,
    /// It may come out better when asked again.
    Unclear,
    /// All who answered, beyond doubt.
    Whole(Vec<Found>),
    /// One tag beyond doubt, beside which others may have answered.
    Strongest(Found),
    /// UIDs that a request must confirm. Unless they explain the reply, others may have answered
    /// beside them, and all are likely to share these leading bits.
    Candidates(Vec<Found>, Option<Vec<bool>>),
    /// Several tags, and the UID that the gateware's bits spell, if they spell one.
    Collision(Crowd, Option<Found>),
}

/// Where three UIDs differ in only a few bits, as in a batch, their exclusive or can sound like two
/// of them together. It has a right CRC too.
fn may_hold_a_sum(tags: &[Found]) -> bool {
    let near_bits = if tags.len() > 2 { 1 } else { 2 }..=MOST_BITS_BETWEEN_NEAR_UIDS;
    let is_near = |one: &Found, other: &Found| {
        near_bits.contains(&(one.uid.number() ^ other.uid.number()).count_ones())
    };
    tags.iter().any(|one| tags.iter().any(|other| is_near(one, other)))
}

/// What the reply to the wake's last request shows, if anything answered.
pub(crate) fn clue_of_wake(air: &Air, protocols: &[&dyn Protocol]) -> Option<Clue> {
    let ((request, reply), probe) = (air.opening()?.clone(), Probe::default());
    let mut methods =
        protocols.iter().flat_map(|protocol| protocol.methods(Extra::Nothing)).flatten();
    let method = methods.find(|method| method.requests(probe)[0] == request)?;
    let slot = Slot { probe, prefix: probe.prefix, shape: method.shape(probe), reply };
    slot.reply.has_signal(&slot.shape).then(|| slot.clue(&*method))
}

impl Slot {
    pub fn judge(&self, method: &dyn Method, may_change_code: bool) -> Observation {
        let Self { shape, reply, .. } = self;
        if !reply.has_signal(shape) {
            return Observation::Empty;
        } else if method.shape(self.probe).segments != shape.segments {
            // It was queued before the method learnt better.
            return Observation::Unclear;
        }
        let separation = reply.separate(shape, &[]);
        let may_be_recovering = reply.is_nonlinear(shape)
            && !reply.one_bit
            && self.prefix.length < FEWEST_BITS_OF_A_CLIPPED_JAM;
        let runs_on = reply.runs_on(shape) && !may_be_recovering;
        // The steady tone of a blank tag that talks first is also the code of a UID of equal bits.
        let is_tone = |bits: &Vec<bool>| bits.windows(2).all(|pair| pair[0] == pair[1]);
        let has_tone = separation.iter().any(|separation| separation.tags.iter().any(is_tone));
        match separation.as_ref().ok().and_then(|separation| {
            self.by_separation(method, separation)
                .or_else(|| self.with_own_crcs(method, separation))
        }) {
            _ if runs_on && has_tone => Observation::Jam,
            Some(Observation::Whole(tags)) if runs_on && !method.has_crc() => {
                Observation::Candidates(tags, None)
            }
            Some(observation) => observation,
            None if runs_on => Observation::Jam,
            None if method.fits_another_code(self.probe, reply, may_change_code) => {
                Observation::Unclear
            }
            None => match separation {
                // A ghost may have made up for what two tags do to each other.
                Ok(Separation { tags, .. }) => self.by_decisions(
                    method,
                    Some(tags.len()),
                    if method.has_crc() { &tags } else { &[] },
                ),
                Err(guesses) => self.by_decisions(
                    method,
                    None,
                    if method.has_crc() { &guesses.possible } else { &guesses.likely },
                ),
            },
        }
    }

    pub fn clue(&self, method: &dyn Method) -> Clue {
        let mut sent = self.reply.values_sent(&self.shape);
        let has_collided = |values: &[bool; 2]| *values == [true, true];
        if method.has_crc()
            && sent.iter().filter(|values| has_collided(values)).count() < FEWEST_BITS_BETWEEN_CRCS
        {
            sent.iter_mut()
                .filter(|values| has_collided(values))
                .for_each(|values| *values = [false, false]);
        }
        let part = self.shape.uid_part();
        let in_uid = |value: u64| method.uid_of(Prefix { value, ..self.prefix });
        let chosen = (1 << self.prefix.length) - 1;
        let values = [false, true].map(|value| {
            let bits =
                sent.iter().take(part.end).skip(part.start).map(|sent| sent[usize::from(value)]);
            let heard = from_lsb_first(&Vec::from_iter(bits)) << self.probe.prefix.length;
            in_uid(heard & !chosen | self.prefix.value ^ if value { 0 } else { chosen }).number()
        });
        Clue { chosen: in_uid(chosen), values }
    }

    /// All who answered, if the reply is explained beyond doubt now that some of them are known.
    pub fn rest(&self, method: &dyn Method, known: &[&Found]) -> Option<Vec<Found>> {
        let bits: Vec<_> = known.iter().map(|found| method.reply_bits(self.probe, found)).collect();
        let Observation::Whole(tags) =
            self.by_separation(method, &self.reply.separate(&self.shape, &bits).ok()?)?
        else {
            return None;
        };
        known.iter().all(|&found| tags.contains(found)).then_some(tags)
    }

    /// Where a reply changes its code, tags that sound alike can seem to swap their bits. Their UIDs
    /// still count if the CRCs that belong to them explain the rest.
    fn with_own_crcs(&self, method: &dyn Method, separation: &Separation) -> Option<Observation> {
        let part = Some(self.shape.anticollision_part()).filter(|part| {
            method.has_crc()
                && !part.is_empty()
                && separation.tags.len() > 1
                && !separation.had_clicks
        })?;
        let found = |bits: &Vec<bool>| {
            Found::new(method.uid_of(
                self.probe.prefix.extended(from_lsb_first(&bits[part.clone()]), part.len()),
            ))
        };
        let tags: Vec<_> = separation.tags.iter().map(found).collect();
        let has_no_data = method.reply_bits(self.probe, &tags[0]).len() == self.shape.bits();
        has_no_data
            .then(|| self.rest(method, &Vec::from_iter(&tags)))
            .flatten()
            .map(Observation::Whole)
    }

    fn parse(&self, method: &dyn Method, bits: &[bool]) -> Option<Found> {
        method
            .parse(self.probe, bits)
            .filter(|found| self.prefix.holds(method.prefix_of(found.uid)))
    }

    /// A CRC that starts from zero also holds for bits that are one place early or late, and a fit
    /// does not see a short SOF. So only a change of code, or the gateware, shows where they begin.
    fn is_framed(&self, bits: &[bool]) -> bool {
        !self.shape.anticollision_part().is_empty()
            || (self.reply.sof_is_right() && self.reply.bits(bits.len()) == bits)
    }

    fn by_separation(&self, method: &dyn Method, separation: &Separation) -> Option<Observation> {
        let tags: Vec<_> =
            separation.tags.iter().map(|bits| self.parse(method, bits)).collect::<Option<_>>()?;
        let is_alone = tags.len() == 1;
        let is_whole = match method.has_crc() {
            true if is_alone && !self.is_framed(&separation.tags[0]) => false,
            // Any other tag would show in the cells of the CRC.
            true => is_alone || (separation.is_unique && !may_hold_a_sum(&tags)),
            false => separation.is_unique && separation.is_upright,
        };
        let least_margin = if method.has_crc() { LEAST_MARGIN_UNDER_CRC } else { 1.0 };
        // The few bits in which a weak tag differs from a strong one pass for clicks.
        if is_whole && !separation.had_clicks && separation.margin >= least_margin {
            Some(Observation::Whole(tags))
        } else {
            // Several tags that are not unique may well be ghosts.
            let worth_checking = method.has_crc()
                || (is_alone && separation.margin >= 1.0)
                || (separation.had_clicks && (is_alone || separation.is_unique));
            worth_checking.then_some(Observation::Candidates(tags, None))
        }
    }

    fn by_decisions(
        &self,
        method: &dyn Method,
        separated_tags: Option<usize>,
        guesses: &[Vec<bool>],
    ) -> Observation {
        let Self { shape, reply, .. } = self;
        let (mut crowd, errors) = (reply.crowd(shape), reply.expected_errors(shape.bits()));
        let decided = self.parse(method, &reply.bits(shape.bits()));
        let mut guessed: Vec<_> =
            guesses.iter().filter_map(|bits| self.parse(method, bits)).collect();
        guessed.sort_by_key(|found| found.uid);
        guessed.dedup();
        let is_likely =
            crowd.tags == Some(1) && reply.sof_is_right() && errors < MOST_ERRORS_IN_A_CANDIDATE;
        let is_clear = method.has_crc()
            && !reply.one_bit
            && reply.trusted_bits(shape.bits(), MOST_ERRORS_IN_A_CLEAR_UID).is_some();
        // With slots, a reply repeats the slot's number, and only what follows it is news.
        let slot_bits = &self.prefix.bits()[self.probe.prefix.length..];
        crowd.common = crowd.common.strip_prefix(slot_bits).unwrap_or_default().into();
        match decided {
            // All zeros pass a CRC.
            Some(found) if is_clear && guessed.len() <= 1 && !found.uid.is_shared() => {
                return Observation::Strongest(found);
            }
            _ if !guessed.is_empty() => {
                return Observation::Candidates(guessed, Some(crowd.common));
            }
            Some(found) if is_likely || method.has_crc() => {
                return Observation::Candidates(vec![found], Some(crowd.common));
            }
            _ if crowd.tags == Some(1)
                && separated_tags.unwrap_or(1) == 1
                && !reply.is_nonlinear(shape)
                && !shape.anticollision_part().is_empty() =>
            {
                return Observation::Unclear;
            }
            _ => {}
        }
        crowd.tags = separated_tags.or(crowd.tags).filter(|&tags| tags > 1);
        Observation::Collision(crowd, decided)
    }
}

#[test]
fn bits_that_fit_one_place_early_are_no_uid_though_their_crc_holds() {
    // From the simulator: a passing tag under hum, which set off the trigger late.
    const SLOPES: &str = "\
        -55 -3 53 16 -36 5 64 60 27 -28 -59 -4 54 17 -38 -1 53 15 -37 -1 45 8 -41 -8 45 14 -43 \
        -12 41 3 -49 -31 -5 18 50 44 6 -47 -75 -21 39 0 -55 -12 43 2 -51 -13 39 3 -50 -33 -4 22 \
        57 51 16 -34 -65 -31 6 27 51 17 -34 1 63 64 25 -32 -64 -26 13 37 69 64 26 -30 -60 -26 8 \
        32 55 12 -44 -6 59 58 14 -43 -73 -18 47 7 -54 -15 42 3 -57 -20 39 -1 -61 -22 36 -3 -59 \
        -41 -14 9 39 -3 -59 -17 37 -2 -55 -18 43 48 15 -45 -74 -14 43 6 -45 -5 49 8 -46 -26 5 29 \
        62 58 22 -33 -68 -33 10 36 63 56 17 -37 -67 -33 5 28 50 11 -44 -9 55 51 10 -42 -75 -23 \
        40 3 -54 -15 41 0 -57 -42 -15 14 51 46 6 -54 -84 -23 38 -3 -58 -16 42 1 -62 -45 -9 16 50 \
        46 5 -50 -78 -20 42 -2 -61 -15 44 0 -61 -19 41 1 -59 -22 38 -1 -63 -26 32 -9 -64 -22 31 \
        -12 -69 -28 30 -11 -74 -58 -24 1 27 -16 -72 -31 25 -17 -74 -32 26 -10 -65 -29 29 -8 -64 \
        -22 34 -5 -58 -16 40 2 -50 -10 47 13 -42 -7 59 63 24 -33 -58 3 62 24 -28 11 68 32 -28 \
        -14 19 46 74 33 -27 10 77 78 45 24 20 21 19 16 14 14";
    let (family, probe) = (crate::mu::HitagMu::default(), Probe::default());
    let method = &*family.methods(Extra::Nothing).unwrap()[0];
    let (shape, slopes) = (method.shape(probe), SLOPES.split(' ').flat_map(str::parse).collect());
    let mut reply =
        Reply { slopes, sof: shape.sof, onset_periods: 9, noise: 8.7, ..Reply::default() };
    reply.decide_anew(&shape, 0);
    let uid_in = |bits: &[bool]| method.parse(probe, bits).unwrap().uid.number();
    assert_eq!(uid_in(&reply.bits(shape.bits())), 0x0446_A383_5A10);
    assert_eq!(uid_in(&reply.separate(&shape, &[]).unwrap().tags[0]), 0x0446_A383_5A10 >> 1);
    let observation = Slot { probe, prefix: probe.prefix, shape, reply }.judge(method, true);
    assert!(matches!(observation, Observation::Candidates(..)), "{observation:?}");
}
