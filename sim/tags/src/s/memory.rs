//! HITAG S pages, locks, keys and configuration. The first byte on air is the most significant.

use super::variant::Variant;
use crate::air::{Coding, Waveform};
use crate::bits::msb_first;
use crate::error::SpecError;
use crate::model::ModelSpec;
use crate::reading::Reading;

// The bytes of page 1.
const CON0: u32 = 0xFF00_0000;
const CON1: u32 = 0x00FF_0000;
const CON2: u32 = 0x0000_FF00;
const PWDH0: u32 = 0x0000_00FF;

/// The first page under each bit of CON2, from LCK7 down.
const LOCK_GROUP_STARTS: [u8; 8] = [4, 6, 8, 12, 16, 24, 32, 48];
const DELIVERY_PAGES_3_TO_7: [u32; 5] = [0x4D49_4B52, 0, 0, 0, 0x575F_4F4B];
/// Bit 4 of the second byte. Once it is clear, page 1 can never be written again.
const HITAG_1_UNLOCKED: u32 = 1 << 20;
const CLONE_FIRST_READ_ONLY_PAGE: u8 = 41;
/// The half of page 5 that is taken to stay writable in pigeon race mode.
const PIGEON_WRITABLE: u32 = 0x0000_FFFF;

/// Page 1.
#[derive(Clone, Copy)]
struct Configuration(u32);

impl Configuration {
    const CLONE_FSK: u32 = 1 << 29;
    const CLONE_LONG_TTF: u32 = 1 << 26;
    const AUT: u32 = 1 << 23;
    const TTFC: u32 = 1 << 22;
    const LCON: u32 = 1 << 17;
    const LKP: u32 = 1 << 16;

    fn has(self, flags: u32) -> bool {
        self.0 & flags == flags
    }

    fn ttf_rate(self) -> u32 {
        self.0 >> 20 & 0b11
    }

    fn ttf_mode(self) -> u32 {
        self.0 >> 18 & 0b11
    }

    fn hides_keys(self) -> bool {
        self.has(Self::AUT | Self::LKP)
    }

    /// The bits of a page from 2 up that its lock bit leaves writable.
    fn unlocked_bits(self, page: u8) -> u32 {
        let locked = match LOCK_GROUP_STARTS.iter().rposition(|&start| start <= page) {
            Some(group) => self.has(0x8000 >> group),
            None => self.has(Self::LKP),
        };
        match locked {
            false => u32::MAX,
            true if page == 5 && self.ttf_rate() == 0b11 => PIGEON_WRITABLE,
            true => 0,
        }
    }
}

pub struct Memory {
    variant: &'static Variant,
    pages: Vec<u32>,
    first_readable_page: u8,
    /// A password written to page 64 takes the place of CHALLENGE.
    pub has_password_login: bool,
    /// Page 1 as it was at power-up.
    active: Configuration,
    pub writes_done: u32,
}

impl Memory {
    pub fn new(spec: &ModelSpec, variant: &'static Variant) -> Result<Self, SpecError> {
        let (page_1, page_2) = (variant.delivery_page_1, variant.delivery_page_2);
        let mut pages = vec![spec.uid as u32, page_1, page_2];
        if !variant.is_hitag_1 {
            pages.extend(DELIVERY_PAGES_3_TO_7);
        }
        pages.resize(variant.pages.into(), 0);
        let mut memory = Self {
            variant,
            pages: spec.pages(pages, variant.addresses)?,
            first_readable_page: spec.quirks.first_readable_page,
            has_password_login: !variant.is_hitag_1 && spec.follows(Reading::PasswordLogin),
            active: Configuration(0),
            writes_done: 0,
        };
        memory.power_up();
        Ok(memory)
    }

    pub fn power_up(&mut self) {
        self.active = self.stored_configuration();
    }

    fn stored_configuration(&self) -> Configuration {
        Configuration(if self.variant.is_hitag_1 { 0 } else { self.pages[1] })
    }

    pub fn peek(&self, page: u8) -> Option<u32> {
        self.pages.get(usize::from(page)).copied()
    }

    pub fn uid(&self) -> u32 {
        self.pages[0]
    }

    pub fn needs_authentication(&self) -> bool {
        self.active.has(Configuration::AUT)
    }

    pub fn key(&self) -> u64 {
        u64::from(self.pages[2] & 0xFFFF) << 32 | u64::from(self.pages[3])
    }

    pub fn clone_password(&self) -> u32 {
        self.pages[2]
    }

    /// CON2, PWDH0, PWDL0 and PWDL1.
    pub fn challenge_answer(&self) -> u32 {
        self.pages[1] << 16 | self.pages[2] >> 16
    }

    pub fn select_answer(&self) -> u32 {
        self.page_1(self.needs_authentication())
    }

    fn page_1(&self, hide_password: bool) -> u32 {
        let hidden = hide_password && !self.has_password_login;
        self.pages[1] | if hidden { PWDH0 } else { 0 }
    }

    pub fn read(&self, page: u8) -> Option<u32> {
        match page {
            _ if page < self.first_readable_page => None,
            1 => Some(self.page_1(self.active.hides_keys())),
            2 | 3 if self.active.hides_keys() => None,
            _ => self.peek(page),
        }
    }

    fn is_rom(&self, page: u8) -> bool {
        match page {
            0 => true,
            1 => self.variant.is_hitag_1 && self.pages[1] & HITAG_1_UNLOCKED == 0,
            _ => self.variant.is_clone && page >= CLONE_FIRST_READ_ONLY_PAGE,
        }
    }

    pub fn may_write(&self, page: u8) -> bool {
        page < self.variant.pages
            && !self.is_rom(page)
            && (page == 1 || self.active.unlocked_bits(page) != 0)
    }

    pub fn write(&mut self, page: u8, value: u32) {
        let old = self.pages[usize::from(page)];
        self.pages[usize::from(page)] = if page == 1 && !self.variant.is_hitag_1 {
            self.merge_page_1(old, value)
        } else {
            let writable = self.active.unlocked_bits(page);
            old & !writable | value & writable
        };
        self.writes_done += 1;
    }

    fn merge_page_1(&self, old: u32, value: u32) -> u32 {
        let when = |condition: bool, bits: u32| if condition { bits } else { 0 };
        let frozen = self.active.has(Configuration::LCON);
        let kept = when(!self.variant.is_clone, CON0)
            | when(frozen, CON1)
            | when(self.active.hides_keys(), PWDH0);
        let one_time_programmed = when(frozen, old & CON2);
        old & kept | value & !kept | one_time_programmed
    }

    /// Goes by the stored configuration. Without LCON any lock bit can be cleared again.
    pub fn is_locked_for_good(&self, page: u8) -> bool {
        let stored = self.stored_configuration();
        let frozen = stored.has(Configuration::LCON);
        page < self.variant.pages
            && (self.is_rom(page) || frozen && (page == 1 || stored.unlocked_bits(page) == 0))
    }

    pub fn talks_first(&self) -> bool {
        self.active.ttf_mode() != 0
    }

    pub fn broadcast(&self, waveform: &mut Waveform) {
        let clone_has = |flag| self.variant.is_clone && self.active.has(flag);
        let long = clone_has(Configuration::CLONE_LONG_TTF);
        let last_pages = if long { [6, 8, 11] } else { [5, 7, 4] };
        let pages = &self.pages[4..=last_pages[self.active.ttf_mode() as usize - 1]];
        let coding = if clone_has(Configuration::CLONE_FSK) {
            Coding::Fsk
        } else if self.active.has(Configuration::TTFC) {
            Coding::Biphase
        } else {
            Coding::Manchester
        };
        let bit_periods = [32, 16, 64, 64][self.active.ttf_rate() as usize];
        let bits = pages.iter().flat_map(|&page| msb_first(page.into(), 32));
        waveform.set_broadcast(coding, bit_periods, bits);
    }
}
