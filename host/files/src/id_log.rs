//! The record of which tag was given which ID.
//!
//! A row reaches the disk as `pending` before its tag is touched, and becomes `written` in place
//! afterwards. So wherever the program is stopped, no tag holds an ID that the log does not name.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{FileError, Problem, quote};
use crate::input;
use crate::log::{check_header, decode_start};

const HEADER: &str = "time,uid,id,status";
/// These two have the same length, so that one can replace the other.
const PENDING: &str = "pending";
const WRITTEN: &str = "written";
/// About a million rows.
const LIMIT_BYTES: u64 = 64 * input::MIB;

/// One tag and its ID, as the log spells them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// Counted from 1.
    pub line: usize,
    /// The tag.
    pub uid: String,
    /// Its ID.
    pub id: String,
    /// The ID was verified on the tag.
    pub is_written: bool,
    start_byte: u64,
    status_byte: u64,
}

/// A CSV file that one program at a time may have open.
#[derive(Debug)]
pub struct IdLog {
    path: PathBuf,
    file: File,
    rows: Vec<Row>,
    lines: usize,
    line_ending: &'static str,
}

impl IdLog {
    /// Opens or creates the log, and takes away a last row that a power cut left unfinished.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        Self::open_locked(path).map_err(|problem| problem.in_file(path))
    }

    /// The rows of a log, if there is one. Nothing is changed or created.
    pub fn read(path: &Path) -> Result<Vec<Row>, FileError> {
        if !path.exists() {
            return Ok(Vec::new());
        }
        input::parse_file(path, LIMIT_BYTES, |bytes| Ok(parse(bytes)?.0))
    }

    /// In the file's order.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Adds a pending row, and returns once it is on the disk.
    pub fn reserve(&mut self, uid: &str, id: &str) -> Result<(), FileError> {
        let time = humantime::format_rfc3339_seconds(SystemTime::now());
        let fields = format!("{time},{uid},{id},");
        let start_byte = self.append(&format!("{fields}{PENDING}")).map_err(|e| self.failure(e))?;
        self.rows.push(Row {
            line: self.lines,
            uid: uid.into(),
            id: id.into(),
            is_written: false,
            start_byte,
            status_byte: start_byte + fields.len() as u64,
        });
        Ok(())
    }

    /// Marks a row as written. It is counted as in [`rows`](Self::rows).
    pub fn confirm(&mut self, index: usize) -> Result<(), FileError> {
        let place = SeekFrom::Start(self.rows[index].status_byte);
        self.write_at(place, WRITTEN).map_err(|error| self.failure(error))?;
        self.rows[index].is_written = true;
        Ok(())
    }

    /// Takes the last row away, which frees its ID.
    pub fn release_last(&mut self) -> Result<(), FileError> {
        let Some(row) = self.rows.pop() else { return Ok(()) };
        self.lines = row.line - 1;
        let shortened = self.file.set_len(row.start_byte).and_then(|()| self.file.sync_all());
        shortened.map_err(|error| self.failure(error))
    }

    fn open_locked(path: &Path) -> Result<Self, Problem> {
        if path.is_dir() {
            return Err(Problem::directory());
        } else if path.exists() && !path.is_file() {
            return Err(Problem::new("a device or pipe cannot be read again", "name a file"));
        }
        let mut file = open_alone(path)?;
        let mut bytes = Vec::new();
        (&mut file).take(LIMIT_BYTES + 1).read_to_end(&mut bytes).map_err(Problem::reading)?;
        if bytes.len() as u64 > LIMIT_BYTES {
            let limit = input::describe_size(LIMIT_BYTES);
            return Err(Problem::new(format!("the log is larger than {limit}"), "start a new one"));
        }
        let (rows, sound) = parse(&bytes)?;
        let has_crlf = sound.windows(2).any(|pair| pair == b"\r\n");
        let mut log = Self {
            path: path.to_owned(),
            file,
            rows,
            lines: sound.iter().filter(|&&byte| byte == b'\n').count(),
            line_ending: if has_crlf { "\r\n" } else { "\n" },
        };
        log.make_ready(sound).map_err(Problem::writing)?;
        Ok(log)
    }

    fn make_ready(&mut self, sound: &[u8]) -> io::Result<()> {
        self.file.set_len(sound.len() as u64)?;
        if sound.last().is_some_and(|&byte| byte != b'\n') {
            self.append("")?;
        }
        if !sound.iter().any(u8::is_ascii_graphic) {
            self.append(HEADER)?;
            // The file's name must outlast a power cut too. Not every system can do this.
            let directory = self.path.canonicalize()?.parent().map(File::open);
            directory.map(|directory| directory.and_then(|directory| directory.sync_all()));
        }
        Ok(())
    }

    fn append(&mut self, line: &str) -> io::Result<u64> {
        let start_byte = self.write_at(SeekFrom::End(0), &format!("{line}{}", self.line_ending))?;
        self.lines += 1;
        Ok(start_byte)
    }

    fn write_at(&mut self, place: SeekFrom, text: &str) -> io::Result<u64> {
        let start_byte = self.file.seek(place)?;
        self.file.write_all(text.as_bytes())?;
        self.file.sync_all().map(|()| start_byte)
    }

    fn failure(&self, error: io::Error) -> FileError {
        Problem::writing(error).in_file(&self.path)
    }
}

/// Two programs that shared a log would give out the same IDs.
fn open_alone(path: &Path) -> Result<File, Problem> {
    let mut options = OpenOptions::new();
    options.read(true).write(true).create(true).truncate(false);
    #[cfg(windows)]
    {
        const FILE_SHARE_READ: u32 = 1;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, FILE_SHARE_READ);
    }
    let file = options.open(path).map_err(Problem::writing)?;
    #[cfg(unix)]
    if rustix::fs::flock(&file, rustix::fs::FlockOperation::NonBlockingLockExclusive)
        == Err(rustix::io::Errno::WOULDBLOCK)
    {
        return Err(Problem::new("another program is using this log", "let it finish"));
    }
    Ok(file)
}

/// The rows, and the file without an unfinished last row, whose tag was never touched.
fn parse(bytes: &[u8]) -> Result<(Vec<Row>, &[u8]), Problem> {
    decode_start(bytes)?;
    let (mut rows, mut start_byte, mut has_header) = (Vec::new(), 0, false);
    for (line, raw) in (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
        let text = String::from_utf8_lossy(raw);
        let is_blank =
            text.chars().all(|letter| letter.is_whitespace() || ",\u{FEFF}".contains(letter));
        if !is_blank && !std::mem::replace(&mut has_header, true) {
            check_header(text.trim_start_matches('\u{FEFF}'), HEADER)
                .map_err(|p| p.at_line(line))?;
        } else if let Some(row) = parse_row(raw, line, start_byte) {
            rows.push(row);
        } else if !is_blank
            && !raw.ends_with(b"\n")
            && text.split(',').count() <= HEADER.split(',').count()
        {
            return Ok((rows, &bytes[..start_byte]));
        } else if !is_blank {
            let cause = format!("{} is no row of {HEADER}", quote(text.trim()));
            return Err(Problem::new(cause, "mend the line").at_line(line));
        }
        start_byte += raw.len();
    }
    Ok((rows, bytes))
}

fn parse_row(raw: &[u8], line: usize, start_byte: usize) -> Option<Row> {
    let text = str::from_utf8(raw).ok()?;
    let fields: Vec<_> = text.split(',').map(|field| field.trim().trim_matches('"')).collect();
    let &[_time, uid, id, status] = &fields[..] else { return None };
    // A power cut can leave a mix of the two words.
    (status.len() == PENDING.len()).then_some(Row {
        line,
        uid: uid.into(),
        id: id.into(),
        is_written: status.eq_ignore_ascii_case(WRITTEN),
        start_byte: start_byte as u64,
        status_byte: (start_byte + text.rfind(status)?) as u64,
    })
}
