//! Which lock or protection of a HITAG µ each random request has met.

use super::frames::*;
use crate::tags::twins::Coverage;
use hitag_tags::Tag;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Login {
    #[default]
    Never,
    Holds,
    EndedByWrongPassword,
    EndedByReset,
    Unknown,
}

/// What stands in the way of a change, going by the model's memory and by the replies.
#[derive(Default)]
pub struct Guards {
    login: Login,
    protection: u32,
    locked_at_reset: Vec<u8>,
    password_is_new: bool,
}

fn area(block: u8) -> &'static str {
    match block {
        0..4 => "the frame",
        4..16 => "other blocks",
        PASSWORD_BLOCK => "the password",
        CONFIGURATION_BLOCK => "the configuration",
        _ => "no block",
    }
}

impl Guards {
    pub fn reset(&mut self, model: &dyn Tag) {
        self.login = if self.login == Login::Holds { Login::EndedByReset } else { Login::Never };
        self.protection = model.peek(CONFIGURATION_BLOCK).unwrap() & PROTECTION_BITS;
        self.locked_at_reset = (0..=255).filter(|&block| model.is_locked_for_good(block)).collect();
        self.password_is_new = false;
    }

    pub fn forget_login(&mut self) {
        self.login = Login::Unknown;
    }

    pub fn wants_login(&self) -> bool {
        self.protection != 0 && self.login != Login::Holds
    }

    /// `was_locked` is from before the request. For WRITE ISO 11785 the block is 0.
    pub fn note_reply(
        &mut self,
        coverage: &mut Coverage,
        (command, block): (u64, u8),
        was_locked: bool,
        error: bool,
    ) {
        let what = format!("{command:02X}h of {}", area(block));
        match command {
            LOGIN if error && self.login == Login::Holds => {
                self.login = Login::EndedByWrongPassword
            }
            LOGIN if !error => {
                self.login = Login::Holds;
                coverage.note(format!("login, password is new {}", self.password_is_new));
            }
            READ => coverage.note(format!("{what}, error {error}")),
            WRITE | LOCK | WRITE_ISO | WRITE_AND_LOCK_ISO => {
                self.password_is_new |= (command, block, error) == (WRITE, PASSWORD_BLOCK, false);
                if was_locked && !self.wants_login() {
                    coverage.note(format!("{what}, locked, error {error}"));
                    if error && self.locked_at_reset.contains(&block) {
                        coverage.note("lock outlasts a reset");
                    }
                } else if !was_locked && self.protection == 0 {
                    coverage.note(format!("{what}, open, error {error}"));
                } else if !was_locked && self.login != Login::Unknown && area(block) != "no block" {
                    let logged_in = self.login == Login::Holds;
                    coverage.note(format!("{what}, protected, login {logged_in}, error {error}"));
                    if error {
                        coverage.note(format!("refusal with login {:?}", self.login));
                        coverage.note(format!("refusal under {:02X}h", self.protection));
                    }
                }
            }
            _ => {}
        }
    }
}

pub fn cases() -> Vec<String> {
    let single = [0, 4, PASSWORD_BLOCK, CONFIGURATION_BLOCK].map(|b| [(WRITE, b), (LOCK, b)]);
    let mut cases = Vec::new();
    for (command, block) in
        single.into_iter().chain([[(WRITE_ISO, 0), (WRITE_AND_LOCK_ISO, 0)]]).flatten()
    {
        let what = format!("{command:02X}h of {}", area(block));
        cases.push(format!("{what}, open, error false"));
        cases.push(format!("{what}, locked, error {}", command != LOCK));
        cases.push(format!("{what}, protected, login false, error true"));
        cases.push(format!("{what}, protected, login true, error false"));
    }
    // Each of these two areas has a bit of its own.
    for block in [0, 4] {
        cases.push(format!("{WRITE:02X}h of {}, protected, login false, error false", area(block)));
    }
    cases.extend([0x08, 0x10, 0x20, 0x40].map(|bit| format!("refusal under {bit:02X}h")));
    let logins = [Login::Never, Login::EndedByWrongPassword, Login::EndedByReset];
    cases.extend(logins.map(|login| format!("refusal with login {login:?}")));
    cases.extend([false, true].map(|is_new| format!("login, password is new {is_new}")));
    cases.push(format!("{READ:02X}h of the password, error true"));
    cases.push(format!("{LOCK:02X}h of no block, open, error true"));
    cases.push("lock outlasts a reset".into());
    cases
}
