//! The `hitag` command.

mod advice;
mod args;
mod commands;
mod context;
mod output;
mod page;
mod plot;
mod printer;
mod progress;
mod resonance_curve;
mod side_files;
mod spectrum;
mod text;

use clap::error::ErrorKind;
use context::Context;
use std::{process::ExitCode, sync::atomic::Ordering, time::Duration};

/// Time to finish the request under way and to turn the field off.
const GRACE_AFTER_CTRL_C: Duration = Duration::from_secs(10);

/// For SIGINT, SIGTERM and SIGHUP.
fn stop_on_signals(context: &Context) {
    let (stop, idle) = (context.session.options.stop.clone(), context.idle.clone());
    let on_signal = move || {
        let is_urgent = stop.swap(true, Ordering::Relaxed) || idle.load(Ordering::Relaxed);
        std::thread::spawn(move || {
            std::thread::sleep(if is_urgent { Duration::ZERO } else { GRACE_AFTER_CTRL_C });
            std::process::exit(1)
        });
    };
    // Without the handler, the reader's watchdog still turns the field off.
    ctrlc::set_handler(on_signal).ok();
}

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    let arguments = args::parse(&words).unwrap_or_else(|error| {
        let words: Vec<_> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        if error.use_stderr() && error.kind() != ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
        {
            output::error(args::usage_message(&error, &words));
        } else {
            error.print().ok();
        }
        for pair in words.windows(2).filter(|pair| match pair[0].as_str() {
            "--sim" | "--trace" => pair[1].contains('.'),
            "--web" => pair[1].parse::<u16>().is_ok(),
            _ => false,
        }) {
            output::hint(format!("join the value to its option: {}={}", pair[0], pair[1]));
        }
        std::process::exit(error.exit_code())
    });
    let result =
        Context::new(arguments.connection, arguments.options.json).and_then(|mut context| {
            stop_on_signals(&context);
            let result = commands::run(&mut context, &arguments.options, &arguments.command);
            // A trace is most wanted when something failed.
            let closed = context.close(&arguments.options);
            result.and(closed)
        });
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is(hitag::ErrorKind::Stopped) && output::is_closed() => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            output::error(advice::advised(error.clone()));
            ExitCode::from(error.exit_status())
        }
    }
}
