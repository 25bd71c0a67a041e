//! Makes `docs/commands.md` from the definition of the command line, so that the two cannot differ.

use super::Arguments;
use clap::{Arg, Command, CommandFactory};
use std::{env, fs};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/commands.md");
const REWRITE: &str = "HITAG_REWRITE_DOCS";
const INTRODUCTION: &str = "\
<!-- Generated from the help texts; CONTRIBUTING.md says how. -->
# Commands

The shared options may stand before or after any command, and `hitag COMMAND --help` lists those
that it uses. [Records](records.md) describes the results and the exit statuses.
";

/// As it is typed, such as `--count COUNT` or `--family mu|s|hitag-2`.
fn spelling(argument: &Arg) -> String {
    let choices = argument.get_possible_values();
    let choices: Vec<_> =
        choices.iter().filter(|value| !value.is_hide_set()).map(|value| value.get_name()).collect();
    let value = match argument.get_value_names() {
        _ if !choices.is_empty() => choices.join("|"),
        Some([name, ..]) => name.to_string(),
        _ => argument.get_id().as_str().to_uppercase(),
    };
    match argument.get_long() {
        None => value,
        Some(long) if !argument.get_action().takes_values() => format!("--{long}"),
        Some(long) if argument.is_require_equals_set() => format!("--{long}[={value}]"),
        Some(long) => format!("--{long} {value}"),
    }
}

/// Empty if the usage line says all that there is to say.
fn meaning(argument: &Arg) -> String {
    let mut parts = Vec::from_iter(argument.get_help().map(ToString::to_string));
    if argument.get_action().takes_values() {
        let defaults = argument.get_default_values().iter().filter(|value| !value.is_empty());
        parts.extend(defaults.map(|value| format!("[default: {}]", value.display())));
    }
    let aliases = argument.get_visible_aliases().unwrap_or_default();
    parts.extend(aliases.iter().map(|alias| format!("[or `--{alias}`]")));
    parts.join(" ")
}

fn usage(path: &str, command: &Command) -> String {
    let operands = command.get_positionals().map(|operand| match operand.is_required_set() {
        true => format!(" {}", spelling(operand)),
        false => format!(" [{}]", spelling(operand)),
    });
    format!("{path}{}", operands.collect::<String>())
}

fn shown_arguments(command: &Command) -> impl Iterator<Item = &Arg> {
    let options = command.get_arguments().filter(|argument| !argument.is_positional());
    command.get_positionals().chain(options).filter(|argument| !argument.is_hide_set())
}

#[derive(Default)]
struct Page {
    text: String,
    /// Each item so far, and the command that has it.
    explained: Vec<(String, String)>,
}

impl Page {
    fn add_shared_options(&mut self, root: &Command) {
        let mut last_heading = None;
        for option in shown_arguments(root) {
            let heading = option.get_help_heading();
            if let Some(heading) = heading.filter(|_| heading != last_heading) {
                self.text += &format!("\n## Shared options: {}\n\n", heading.to_lowercase());
            }
            last_heading = heading;
            self.text += &format!("- `{}`: {}\n", spelling(option), meaning(option));
        }
    }

    fn add_subcommands(&mut self, parent_path: &str, parent: &Command) {
        for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
            let path = format!("{parent_path}{}", command.get_name());
            let aliases: String =
                command.get_visible_aliases().map(|alias| format!(", or `{alias}`")).collect();
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            // A mere group would only repeat what its members say.
            if !command.has_subcommands() || shown_arguments(command).next().is_some() {
                self.text += &format!("\n**`{}`**{aliases}: {about}\n", usage(&path, command));
                self.add_arguments(&path, command);
            }
            self.add_subcommands(&format!("{path} "), command);
        }
    }

    /// An argument that an earlier command has too is only named.
    fn add_arguments(&mut self, path: &str, command: &Command) {
        let mut repeated: Vec<(String, Vec<String>)> = Vec::new();
        for argument in shown_arguments(command) {
            let item = match meaning(argument) {
                meaning if !meaning.is_empty() => format!("`{}`: {meaning}", spelling(argument)),
                _ if argument.is_positional() => continue,
                _ => format!("`{}`", spelling(argument)),
            };
            let Some((_, first)) = self.explained.iter().find(|(known, _)| *known == item) else {
                self.text += &format!("- {item}\n");
                self.explained.push((item, path.into()));
                continue;
            };
            let Some(long) = argument.get_long() else { continue };
            match repeated.iter_mut().find(|(command, _)| command == first) {
                Some((_, names)) => names.push(format!("--{long}")),
                None => repeated.push((first.clone(), vec![format!("--{long}")])),
            }
        }
        for (first, names) in repeated {
            self.text += &format!("- `{}`: as for `{first}`\n", names.join("`, `"));
        }
    }
}

#[test]
fn the_manuals_page_of_commands_is_up_to_date() {
    let root = Arguments::command();
    let mut page = Page { text: INTRODUCTION.into(), ..Page::default() };
    page.add_shared_options(&root);
    page.text += "\n## The commands\n";
    page.add_subcommands("", &root);
    if env::var_os(REWRITE).is_some() {
        fs::write(PAGE, &page.text).unwrap();
    }
    let is_current = fs::read_to_string(PAGE).unwrap().lines().eq(page.text.lines());
    assert!(is_current, "docs/commands.md is stale; run this test again with {REWRITE}=1");
}
