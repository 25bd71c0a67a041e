//! The options that every command takes, where one means nothing.

use crate::args::{Connection, Options};
use crate::output;

/// Warns of each option that is there for every command, and means nothing to this one.
pub fn warn_of_unused(command: &str, connection: &Connection, options: &Options, used: &[&str]) {
    let given = [
        ("--port", connection.port.is_some()),
        ("--sim", connection.sim.is_some()),
        ("--engine", connection.engine.is_some()),
        ("--trace", connection.trace.is_some()),
        ("--plot", connection.plot.is_some()),
        ("--capture", connection.capture.is_some()),
        ("--vcd", connection.vcd.is_some()),
        ("--uid", options.uid.is_some()),
        ("--family", options.family.is_some()),
        ("--password", options.password.is_some()),
        ("--key", options.key.is_some()),
        ("--key-file", options.key_file.is_some()),
        ("--tag-password", options.tag_password.is_some()),
        ("--irreversible", options.irreversible),
        ("--carrier", options.carrier.is_some()),
        ("--notation", options.notation.is_some()),
        ("--force", options.force),
    ];
    for (flag, _) in given.into_iter().filter(|(flag, given)| *given && !used.contains(flag)) {
        output::warning(format!("{flag} has no effect on this `{command}`"));
    }
}
