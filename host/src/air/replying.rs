//! Whether a tag answers a request at all, where that alone tells its chip.

use super::ask::Answer;
use crate::error::Result;

const TELLING_TRIES: usize = 3;

/// A verified reply settles it. But chatter can pass for a garbled reply, so several are needed. A request
/// can be lost, and a weak reply missed, so silences must come in a row. Each try must find the tag as the
/// first did.
pub(crate) fn is_answered<T>(mut try_once: impl FnMut() -> Result<Answer<T>>) -> Result<bool> {
    let (mut garbled, mut silences_in_a_row) = (0, 0);
    while garbled < TELLING_TRIES && silences_in_a_row < TELLING_TRIES {
        match try_once()? {
            Answer::Verified(_) => return Ok(true),
            Answer::Garbled => (garbled, silences_in_a_row) = (garbled + 1, 0),
            Answer::Silence => silences_in_a_row += 1,
        }
    }
    Ok(garbled == TELLING_TRIES)
}

#[test]
fn one_doubtful_try_decides_nothing() {
    let after = |tries: &str| {
        let mut answers = tries.chars().map(|letter| match letter {
            'v' => Answer::Verified(()),
            'g' => Answer::Garbled,
            _ => Answer::Silence,
        });
        let verdict = is_answered(|| Ok(answers.next().unwrap())).unwrap();
        assert!(answers.next().is_none(), "{tries}");
        verdict
    };
    for tries in ["v", "ssv", "ggg", "ssgssgssg"] {
        assert!(after(tries), "{tries}");
    }
    for tries in ["sss", "gsss", "ssgsss", "ggsss"] {
        assert!(!after(tries), "{tries}");
    }
}
