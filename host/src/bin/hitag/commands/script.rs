//! `run`: commands from a file or a pipe.

use crate::args::{Arguments, Command, Connection, Options};
use crate::{output, session::Session};
use clap::Parser;
use hitag::{Error, Result};
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::sync::atomic::Ordering;

const LARGEST_SCRIPT_BYTES: u64 = 16 << 20;

/// The next line of standard input, so that a program can wait for each answer. Where lines cannot
/// be told apart byte by byte, as in UTF-16, it is all the rest.
fn next_input() -> Result<Option<String>> {
    let unreadable = |cause: String| Error::Invalid(format!("standard input: {cause}"));
    let (mut input, mut bytes) = (io::stdin().lock().take(LARGEST_SCRIPT_BYTES), Vec::new());
    input.read_until(b'\n', &mut bytes).map_err(|error| unreadable(error.to_string()))?;
    if bytes.contains(&0) || bytes.starts_with(&[0xFF, 0xFE]) {
        input.read_to_end(&mut bytes).map_err(|error| unreadable(error.to_string()))?;
    }
    if input.limit() == 0 {
        return Err(unreadable("a line or a UTF-16 script has at most 16 MiB; split it".into()));
    }
    (!bytes.is_empty()).then(|| hitag_files::text::decode(&bytes).map_err(unreadable)).transpose()
}

/// `None` for a line without a command. Commands and options may be in either case.
fn parse(line: &str) -> Result<Option<Arguments>> {
    let mut words =
        shlex::split(line).ok_or(Error::Invalid("a quote is not closed; close it".into()))?;
    if words.first().is_some_and(|word| word.eq_ignore_ascii_case("hitag")) {
        words.remove(0);
    }
    if words.is_empty() {
        return Ok(None);
    }
    let mut command = <Arguments as clap::CommandFactory>::command();
    for word in &mut words {
        if let Some(subcommand) = command.find_subcommand(word.to_ascii_lowercase()).cloned() {
            (*word, command) = (word.to_ascii_lowercase(), subcommand);
        } else if word.starts_with("--") {
            let name_end = word.find('=').unwrap_or(word.len());
            word[..name_end].make_ascii_lowercase();
        }
    }
    words.insert(0, "hitag".into());
    let arguments = Arguments::try_parse_from(&words)
        .map_err(|error| Error::Invalid(crate::args::usage_message(&error, &words)))?;
    if arguments.connection != Connection::default()
        || matches!(arguments.command, Command::Run { .. } | Command::Serve { .. })
    {
        return Err(Error::Invalid("a script has one connection; give the reader's options to `run`, and nest no `run` or `serve`".into()));
    }
    Ok(Some(arguments))
}

pub fn run(session: &mut Session, options: &Options, path: &Path) -> Result<()> {
    let from_input = path == Path::new("-");
    let mut text = if from_input {
        next_input()?
    } else {
        Some(hitag_files::text::read(path, LARGEST_SCRIPT_BYTES)?)
    };
    let mut line_number = 0;
    while let Some(lines) = text {
        for line in lines.lines() {
            line_number += 1;
            let run_line = |arguments: Arguments| {
                super::run(session, &arguments.options.within(options), &arguments.command)
            };
            parse(line).and_then(|arguments| arguments.map_or(Ok(()), run_line)).inspect_err(
                |_| {
                    if !output::is_closed() {
                        output::hint(format!(
                            "stopped at line {line_number} of {}",
                            path.display()
                        ));
                    }
                },
            )?;
        }
        // While waiting for input, Ctrl-C leaves the field to the reader's watchdog.
        session.idle.store(true, Ordering::Relaxed);
        text = if from_input { next_input()? } else { None };
    }
    Ok(())
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(proptest::prelude::ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_line_is_parsed_or_refused_as_input(line in "(read|WRITE|animal show|mu inventory --mask|scan --carrier|watch --gap|) ?\\PC{0,20}") {
        proptest::prop_assert!(parse(&line).err().is_none_or(|error| error.exit_status() == 2));
    }
}
