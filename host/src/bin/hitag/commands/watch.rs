//! `watch`: one line for each visit, or for each arrival.

use crate::args::{Options, WatchArguments};
use crate::context::Context;
use crate::output;
use crate::page::{self, Page};
use crate::printer::Printer;
use hitag::{ErrorKind, LogFormat, LogOptions, LogStyle, Logger, Output, Result};

/// A line of the page's own would spoil the formats that have only rows.
fn announce(url: &str, format: LogFormat, printer: &mut Printer) -> Result<()> {
    let text = format!("the live page is at {url}");
    match format {
        LogFormat::Json => {
            printer.print(serde_json::json!({"kind": "page", "url": url}).to_string())
        }
        LogFormat::Text => printer.print(text),
        _ => {
            output::hint(text);
            Ok(())
        }
    }
}

pub fn watch(context: &mut Context, options: &Options, arguments: &WatchArguments) -> Result<()> {
    let mut wanted = LogOptions::default();
    (wanted.watch.tags, wanted.watch.family, wanted.watch.longest_drop_out) =
        (arguments.tags, options.family, arguments.gap);
    (wanted.duration, wanted.reconnect) = (arguments.duration, arguments.reconnect);
    (wanted.baud, wanted.name) = (arguments.baud, arguments.name.clone());
    wanted.notation = options.notation.unwrap_or_default();
    let usual = if options.json { LogFormat::Json } else { LogFormat::Text };
    wanted.outputs = Output::list(&arguments.out, &arguments.format, usual)?;

    let format = match &wanted.outputs[..] {
        _ if options.json => LogFormat::Json,
        [] => arguments.format.first().copied().unwrap_or(usual),
        [only] => only.format,
        _ => usual,
    };
    // An arrival does not fit the columns.
    let format =
        if format == LogFormat::Csv && arguments.arrivals { LogFormat::Text } else { format };
    let (printed, mut printer) = (LogStyle::new(format, wanted.notation), context.printer(options));
    wanted.shows_only_ids = format.is_for_herds();
    printer.log = Some((printed, arguments.arrivals || format.is_for_herds()));
    printer.is_dispensable = !wanted.outputs.is_empty();
    wanted.watch.keeps_signal = arguments.web.is_some();
    // The port is taken first, so that nothing is logged if it is in use.
    let open = |port: Option<u16>| {
        Page::open(port.unwrap_or(page::USUAL_PORT), &wanted, &context.connection)
    };
    let mut page = arguments.web.map(open).transpose()?;
    let session = context.session(options)?;
    let mut logger = Logger::start(session, wanted, &mut printer)?;
    page.as_ref().map_or(Ok(()), |page| announce(&page.url(), format, &mut printer))?;
    printed.header().map_or(Ok(()), |header| printer.print(header))?;
    loop {
        let stepped = match &mut page {
            Some(page) => page.step(&mut logger, session, &mut printer),
            None => logger.step(session, &mut printer),
        };
        match stepped {
            Ok(true) => {}
            // Ctrl-C is the usual way to stop.
            Err(error) if error.is(ErrorKind::Stopped) => return Ok(()),
            ended => return ended.map(drop),
        }
    }
}
