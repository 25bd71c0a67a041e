//! Each command turns its arguments into one call of the library.

mod board;
mod board_choice;
mod build;
mod changes;
mod export;
mod find;
mod flash;
mod protocol;
mod recordings;
mod script;
mod serve;
mod unused_options;
mod watch;

use crate::args::{AnimalCommand, Arguments, Command, FobCommand, Options, Safety};
use crate::{context::Context, output};
use changes::{change, id_flags};
use clap::CommandFactory;
use hitag::{Edit, Result, TagOptions, given_ids};

pub fn run(context: &mut Context, options: &Options, command: &Command) -> Result<()> {
    let mut named = TagOptions::default();
    (named.uid, named.family) = (options.uid, options.family);
    named.named_family()?;
    context.check_outputs(options)?;
    let printer = &mut context.printer(options);
    match command {
        Command::Scan => {
            printer.is_brief = true;
            context.session(options)?.scan(options.family, printer)
        }
        Command::Inventory(arguments) => find::inventory(context, options, arguments),
        Command::Info => context.session(options)?.info(&options.tag()?, printer),
        Command::Verify => context.session(options)?.verify(&options.tag()?, printer),
        Command::Read { address, count } => {
            context.session(options)?.read(&options.tag()?, *address, (*count).into(), printer)
        }
        Command::Write { address, data, safety } => {
            change(context, options, &changes::write(*address, data)?, safety)
        }
        Command::Config { settings, .. } if settings.is_empty() => {
            context.session(options)?.configuration(&options.tag()?, printer)
        }
        Command::Config { settings, dry_run } => change(
            context,
            options,
            &changes::settings(settings)?,
            &Safety { dry_run: *dry_run, ..Safety::default() },
        ),
        Command::Password(arguments) => {
            change(context, options, &changes::secret(arguments)?, &Safety::default())
        }
        Command::Lock { address } => {
            change(context, options, &Edit::Lock(*address), &Safety::default())
        }
        Command::Dump { file, format } => context.session(options)?.dump(
            &options.tag()?,
            (file.as_deref(), *format),
            options.force,
            printer,
        ),
        Command::Restore { file, safety } => changes::restore(context, options, file, safety),
        Command::Animal(AnimalCommand::Read { timeout, save }) => {
            find::read_ids(context, options, *timeout, save.clone())
        }
        Command::Animal(AnimalCommand::Write { id, safety, lock, batch }) => {
            match (&batch.from, &batch.log) {
                (Some(list), Some(log)) => {
                    changes::batch(context, options, (list, log), batch, id, (safety, *lock))
                }
                _ => {
                    let id = given_ids::animal_id(&id.id.join(" "), &id_flags(id))?;
                    change(context, options, &Edit::Id { id, lock: *lock }, safety)
                }
            }
        }
        Command::Animal(AnimalCommand::Show { id, save }) => find::show(
            given_ids::any_id(&id.id.join(" "), &id_flags(id))?,
            save.as_deref(),
            options,
            printer,
        ),
        Command::Fob(FobCommand::Write { id, safety, lock }) => change(
            context,
            options,
            &Edit::Id { id: given_ids::fob_id(&id.join(" "))?, lock: *lock },
            safety,
        ),
        Command::Fob(FobCommand::Show { id, save }) => {
            find::show(given_ids::fob_id(&id.join(" "))?, save.as_deref(), options, printer)
        }
        Command::Watch(arguments) => watch::watch(context, options, arguments),
        Command::Decode(arguments) => recordings::decode(context, options, arguments),
        Command::Capture { file, samples } => {
            context.session(options)?.capture(file, *samples, options.force, printer)
        }
        Command::Mu(arguments) => protocol::mu(context, options, arguments),
        Command::S(arguments) => protocol::s(context, options, arguments),
        Command::Raw(arguments) => protocol::raw(context, options, arguments),
        Command::Build { board, design } => {
            build::build(&context.connection, options, board, design)
        }
        &Command::Export { wishbone, tags, ref out } => {
            export::export(&context.connection, options, hitag_hdl::Export { wishbone, tags }, out)
        }
        Command::Run(arguments) => script::run(context, options, arguments, run),
        Command::Flash { board, bitstream, design } => flash::flash(
            &context.connection,
            options,
            board.as_deref(),
            bitstream.as_deref(),
            design,
        ),
        Command::Doctor => board::doctor(context, options),
        Command::Tune => board::tune(context, options),
        Command::Serve { scene } => serve::serve(context, options, scene.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "hitag", &mut script);
            output::line(String::from_utf8_lossy(&script).trim_end())
        }
    }
}
