//! HITAG S as the jobs see it.

use super::connection::STag;
use super::frames::{COMMAND_BITS, WRITE_BLOCK, WRITE_PAGE};
use super::settings::CONFIGURATION_PAGE;
use super::{exchange, questions, search};
use crate::air::{Air, Request, Segment, Wake};
use crate::bits::{crc8, from_msb_first};
use crate::error::{Error, Result};
use crate::family::*;
use crate::identity::{Consent, Secret, Uid};
use hitag_chips::Family;

/// Just past a write's reply. Waiting much longer would cost the tag its state.
const LONGEST_DELAY_PERIODS: u16 = 800;

/// The family.
pub(crate) struct HitagS;

impl Protocol for HitagS {
    fn family(&self) -> Family {
        Family::S
    }

    fn wakes(&self) -> Vec<Wake> {
        exchange::wakes()
    }

    fn stopping_wake(&self) -> Wake {
        Wake::by(Mode::Advanced.uid_request())
    }

    fn methods(&self, extra: Extra, thorough: bool) -> Result<Vec<Box<dyn Method + '_>>> {
        if extra != Extra::Nothing {
            return Err(Error::Invalid(
                "only HITAG µ sends data in an inventory; read each HITAG S by itself".into(),
            ));
        }
        let modes = match thorough {
            // A clone that ignores the fast mode goes on answering slowly, over the others.
            true => [Mode::Advanced, Mode::Standard, Mode::FastAdvanced],
            false => [Mode::FastAdvanced, Mode::Advanced, Mode::Standard],
        };
        Ok(modes.into_iter().map(|mode| Box::new(mode) as _).collect())
    }

    fn find_remaining(&self, air: &mut Air, found: &mut dyn FnMut(Uid)) -> Result<Option<bool>> {
        search::find_remaining(air, found)
    }

    fn driver(&self, uid: Uid, secret: Option<Secret>) -> Box<dyn Driver> {
        Box::new(STag { contact: Contact::new(uid, secret), expected_passwords: Vec::new() })
    }

    fn frame_raw(&self, raw: &RawRequest, consent: Consent) -> Result<RawExchange> {
        let field = |start: usize, count: usize| {
            Some(from_msb_first(raw.bits.get(start..start + count)?) as u8)
        };
        if let (Some(WRITE_PAGE | WRITE_BLOCK), Some(..=CONFIGURATION_PAGE)) =
            (field(0, COMMAND_BITS), field(COMMAND_BITS, 8))
        {
            consent.allows(|| "these bits are a command that can lock the tag".into())?;
        }
        let request = Request::new("RAW").with_bits("bits", &raw.bits);
        let uid = Segment { bits: raw.anticollision_bits, ..raw.mode.uid_shape(0).segments[0] };
        let data = Segment::manchester("bits", raw.reply_bits);
        Ok(RawExchange {
            request: if raw.append_crc { request.with_crc(crc8) } else { request },
            shape: raw.mode.shape(if uid.bits == 0 { vec![data] } else { vec![uid, data] }),
            longest_delay_periods: LONGEST_DELAY_PERIODS,
        })
    }

    #[cfg(feature = "sim")]
    fn describe(&self, heard: &Request, earlier: &[Described]) -> Option<Described> {
        super::describe::describe(heard, earlier)
    }

    fn question(&self, air: &mut Air, uid: Uid, info: &Info, _: TakeInventory) -> Result<Checks> {
        let mut checks = Checks::default();
        questions::question(air, uid.number() as u32, info, &mut checks).map(|()| checks)
    }
}
