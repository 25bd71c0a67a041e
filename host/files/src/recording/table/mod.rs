//! CSV and TSV files, from oscilloscopes, logic analysers, spreadsheets and scripts.

mod axis;
mod columns;
mod header;
mod layout;

use self::axis::Axis;
use self::columns::Columns;
use self::header::Header;
use self::layout::Layout;
use super::channel::Channel;
use super::options::Options;
use crate::error::Problem;

pub(super) fn parse(text: &str, options: &Options) -> Result<Vec<Channel>, Problem> {
    let layout = Layout::detect(text)?;
    let header = Header::read(text, &layout)?;
    let columns = Columns::read(text, &layout)?;
    let (axis, signals) = Axis::find(&header, &columns, options)?;

    let names = signals.iter().map(|&column| match header.titles[column].name.as_str() {
        "" => (signals.len() > 1).then(|| (layout.positions[column] + 1).to_string()),
        name => Some(name.to_owned()),
    });
    let mut channels = Channel::for_each(names.collect())?;
    for (channel, &column) in channels.iter_mut().zip(&signals) {
        for (row, &value) in columns.values[column].iter().enumerate() {
            channel.hold(value, axis.row_periods(row))?;
        }
    }
    Ok(channels)
}
