//! The commands and their arguments.

use super::protocol::{MuArguments, RawArguments, SArguments};
use super::values;
use clap::{Args, Subcommand};
use hitag::{Coding, DumpFormat, FrontEnd, LogFormat};
use hitag_hdl::Wiring;
use std::{path::PathBuf, time::Duration};

#[derive(Subcommand)]
pub enum Command {
    /// Find every tag, of any family, and any ID that is broadcast
    Scan,
    /// Find every tag of the family that --family names
    #[command(after_help = "Example:\n  hitag inventory --family mu --animal-ids")]
    Inventory(InventoryArguments),
    /// Show a tag's chip, memory size and configuration
    Info,
    /// Have a tag prove that it holds your key, tag password or password; else the status is 4
    #[command(after_help = "Example:\n  hitag verify --key-file brand.txt")]
    Verify,
    /// Read blocks or pages
    #[command(after_help = "Example:\n  hitag read 0x04 --count 4")]
    Read {
        /// Decimal, or 0x hex
        #[arg(value_parser = values::address)]
        address: u8,
        /// How many
        #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
        count: u16,
    },
    /// Write a block or page, and read it back; if that destroys an ID, save the tag first
    #[command(after_help = "Example:\n  hitag write 9 A1B2C3D4")]
    Write {
        /// Decimal, or 0x hex
        #[arg(value_parser = values::address)]
        address: u8,
        /// 8 hex digits: for HITAG µ a number, for HITAG S and 2 the bytes in air order
        #[arg(required = true, value_name = "HEX")]
        data: Vec<String>,
        #[command(flatten)]
        safety: Safety,
    },
    /// Show the configuration, or change it by name
    #[command(after_help = "Example:\n  hitag config ttf-rate=4k ttf-coding=biphase")]
    Config {
        #[arg(value_name = "NAME=VALUE")]
        settings: Vec<String>,
        /// Show the writes without making them
        #[arg(long)]
        dry_run: bool,
    },
    /// Change a password or key, and turn protection or authentication on
    #[command(
        visible_alias = "key",
        after_help = "Example:\n  HITAG_NEW_SECRET=0123ABCD hitag password --key-file old.txt"
    )]
    Password(PasswordArguments),
    /// Make a block or page read-only; without --irreversible, only name all that would be locked
    Lock {
        /// Decimal, or 0x hex
        #[arg(value_parser = values::address)]
        address: u8,
    },
    /// Save a tag's memory
    #[command(after_help = "Examples:\n  hitag dump keg.json\n  hitag dump keg.bin")]
    Dump {
        /// .json, or Proxmark3's .bin or .eml [default: a name with the UID in it]
        file: Option<PathBuf>,
        /// [default: by the file's extension]
        #[arg(long, ignore_case = true, value_parser = values::dump_format())]
        format: Option<DumpFormat>,
    },
    /// Write a dump to a tag, after saving what it held
    #[command(after_help = "Example:\n  hitag restore keg.json --dry-run")]
    Restore {
        /// Our .json, or Proxmark3's .bin, .json or .eml
        file: PathBuf,
        #[command(flatten)]
        safety: Safety,
    },
    /// Read, write or explain an ISO 11784/11785 animal ID
    #[command(subcommand)]
    Animal(AnimalCommand),
    /// Write or explain the EM4100 ID of a key fob
    #[command(subcommand)]
    Fob(FobCommand),
    /// Log each visit of a tag to the field, until Ctrl-C
    #[command(after_help = "Example:\n  hitag watch --format csv --out visits.csv")]
    Watch(WatchArguments),
    /// Decode a recording with the simulated gateware
    #[command(
        after_help = "Examples:\n  hitag decode pet.pm3\n  hitag decode card.wav --coding manchester \
             --period 32"
    )]
    Decode(DecodeArguments),
    /// Record the envelope as a .pm3 file
    Capture {
        file: PathBuf,
        /// One a carrier period; at most 1280000
        #[arg(long, default_value_t = 40_000)]
        samples: usize,
    },
    /// Send one HITAG µ command
    Mu(MuArguments),
    /// Send one HITAG S command
    S(SArguments),
    /// Send any bits to every tag in the field, and show the reply unchecked
    #[command(after_help = "Example:\n  hitag raw --family mu --crc \"00100 010000\"")]
    Raw(RawArguments),
    /// Run one command a line on one connection, and stop at the first failure
    #[command(
        after_help = "Example:\n  printf 'write 9 A1B2C3D4\\nread 9\\n' | hitag --sim --family mu run -"
    )]
    Run(RunArguments),
    /// Build the bitstream with Yosys, nextpnr and icepack
    Build {
        #[arg(long, default_value = "alchitry-cu", help = values::board_help())]
        board: PathBuf,
        #[command(flatten)]
        design: DesignArguments,
    },
    /// Write the core as Verilog with a testbench and a FuseSoC core, for a design of your own
    Export {
        /// Add a Wishbone slave for the core's two byte streams
        #[arg(long)]
        wishbone: bool,
        /// Add a HITAG S and a HITAG µ in logic, and let the testbench talk to the first
        #[arg(long)]
        tags: bool,
        /// Where the files go
        #[arg(long, value_name = "DIR", default_value = "build")]
        out: PathBuf,
    },
    /// Build the bitstream and write it to the board
    Flash {
        // A Cu V1 bitstream drives the wrong pins on a V2, so there is no default.
        #[arg(long, required_unless_present = "bitstream", help = values::board_help())]
        board: Option<PathBuf>,
        /// Write this file instead
        #[arg(conflicts_with_all = ["front_end", "demo", "standalone", "hdx", "pins", "out"])]
        bitstream: Option<PathBuf>,
        #[command(flatten)]
        design: DesignArguments,
    },
    /// Check the link and the wiring, and with one tag present its protocol
    Doctor,
    /// Sweep the carrier and find the coil's resonance; needs the ADC front end
    Tune,
    /// Put a simulated reader on a pseudo-terminal, for --port
    Serve {
        /// [default: the built-in scene]
        scene: Option<PathBuf>,
    },
    /// Print a shell's completion script
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct InventoryArguments {
    /// HITAG S: keep to the slower Advanced mode; the list is the same
    #[arg(long)]
    pub thorough: bool,
    /// HITAG µ: bring back each tag's animal ID in the same pass
    #[arg(long, conflicts_with = "blocks")]
    pub animal_ids: bool,
    /// HITAG µ: bring back blocks from this address in the same pass
    #[arg(long, value_name = "ADDRESS", value_parser = values::address)]
    pub blocks: Option<u8>,
    /// How many blocks, up to 8
    #[arg(long, default_value_t = 1, requires = "blocks")]
    pub count: u8,
}

#[derive(Args)]
pub struct RunArguments {
    /// - is standard input
    pub file: PathBuf,
    /// Report a line that fails and go on; the exit status is that of the first failure
    #[arg(long)]
    pub keep_going: bool,
    /// End the answer to every line with a `done` record
    #[arg(long)]
    pub mark_ends: bool,
}

#[derive(Args)]
pub struct PasswordArguments {
    /// 8 hex digits for a password, 12 for a key [or HITAG_NEW_SECRET]
    pub new: Vec<String>,
    /// A file that holds it
    #[arg(long, value_name = "FILE", conflicts_with = "new")]
    pub new_file: Option<PathBuf>,
    /// HITAG S and 2: also change the 6 hex digits with which the tag answers [or HITAG_NEW_TAG_PASSWORD]
    #[arg(long, value_name = "HEX")]
    pub new_tag_password: Option<String>,
}

#[derive(Args, Default)]
pub struct Safety {
    /// Show the writes without making them
    #[arg(long)]
    pub dry_run: bool,
    /// Where to save what the tag held [default: hitag-UID-backup-N.json]
    #[arg(long, value_name = "FILE")]
    pub backup: Option<PathBuf>,
    /// Replace an ID without asking; from a list, also write tags that are not blank
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Subcommand)]
pub enum AnimalCommand {
    /// Listen for an animal ID, and show every field
    Read {
        /// How long to keep listening [default: at a terminal until a tag comes, else 500ms]
        #[arg(long, value_parser = values::duration)]
        timeout: Option<Duration>,
        /// Also save it as a Flipper key
        #[arg(long, value_name = "FILE.rfid")]
        save: Option<PathBuf>,
    },
    /// Make a tag send an animal ID, or give the IDs of a list to blank tags
    #[command(
        after_help =
            "Examples:\n  hitag animal write 999123456789012 --trailer 00016A\n  hitag animal \
             write --from ids.csv --log written.csv --wait",
        mut_arg("id", |id| id.required(false).required_unless_present("from"))
    )]
    Write {
        #[command(flatten)]
        id: AnimalIdArguments,
        #[command(flatten)]
        safety: Safety,
        /// Make the ID permanent once it is verified; needs --irreversible
        #[arg(long)]
        lock: bool,
        #[command(flatten)]
        batch: BatchArguments,
    },
    /// Show an ID's fields, without a reader
    Show {
        #[command(flatten)]
        id: AnimalIdArguments,
        /// Also save it as a Flipper key
        #[arg(long, value_name = "FILE.rfid")]
        save: Option<PathBuf>,
    },
}

#[derive(Subcommand)]
pub enum FobCommand {
    /// Make a tag send an EM4100 ID
    #[command(after_help = "Example:\n  hitag fob write 0F0368568B")]
    Write {
        /// 10 hex digits, after 0x if none is a letter; or a Flipper .rfid file
        #[arg(required = true)]
        id: Vec<String>,
        #[command(flatten)]
        safety: Safety,
        /// Make the ID permanent once it is verified; needs --irreversible
        #[arg(long)]
        lock: bool,
    },
    /// Show the numbers that are printed on a fob with this ID, without a reader
    Show {
        /// 10 hex digits, after 0x if none is a letter; or a Flipper .rfid file
        #[arg(required = true)]
        id: Vec<String>,
        /// Also save it as a Flipper key
        #[arg(long, value_name = "FILE.rfid")]
        save: Option<PathBuf>,
    },
}

#[derive(Args)]
#[command(next_help_heading = "From a list")]
#[group(conflicts_with_all = ["id", "backup"], requires_all = ["from", "log"])]
pub struct BatchArguments {
    /// A list of IDs, or a table with a column of them; each blank tag gets the next
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// The CSV record of which tag has which ID; a later run carries on from it
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// The column's heading or number [default: the one with IDs]
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Save what each tag held here [default: only tags that are not blank, in this directory]
    #[arg(long, value_name = "DIR")]
    pub backup_dir: Option<PathBuf>,
    /// Wait for more tags until the list is used up, or until Ctrl-C
    #[arg(long, conflicts_with = "dry_run")]
    pub wait: bool,
}

#[derive(Args)]
pub struct AnimalIdArguments {
    /// 15 digits, spaced, dotted hex or raw hex; or a Flipper .rfid file
    #[arg(required = true, value_name = "ID")]
    pub id: Vec<String>,
    /// 6 hex digits; sets the data block flag
    #[arg(long, value_name = "HEX", value_parser = hitag::given_ids::trailer)]
    pub trailer: Option<u32>,
    /// Clear the animal flag
    #[arg(long)]
    pub not_animal: bool,
    /// Set the advanced transponder flag
    #[arg(long)]
    pub advanced: bool,
    /// The retagging counter, 0 to 7
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..8))]
    pub retagging: Option<u8>,
    /// The user information, 0 to 31
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..32))]
    pub user_information: Option<u8>,
}

#[derive(Args)]
pub struct WatchArguments {
    /// Also find tags that do not talk first, and log each HITAG by its UID
    #[arg(long)]
    pub tags: bool,
    /// For herd software, id and allflex give one line for each arrival. Give one, or one for each --out
    /// [default: by the file's extension, else text]
    #[arg(long, ignore_case = true, value_parser = values::log_format())]
    pub format: Vec<LogFormat>,
    /// Append to this file too, or write to this serial port; may be given several times
    #[arg(long, value_name = "FILE")]
    pub out: Vec<PathBuf>,
    /// The speed of the serial ports among those [default: 9600]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(50..=4_000_000))]
    pub baud: Option<u32>,
    /// The reader's name, for each row
    #[arg(long)]
    pub name: Option<String>,
    /// A visit ends when its tag was not read for this long
    #[arg(long, default_value = "2s", value_parser = values::duration)]
    pub gap: Duration,
    /// Stop after this long
    #[arg(long, value_parser = values::duration)]
    pub duration: Option<Duration>,
    /// Also report each tag as soon as it is read
    #[arg(long)]
    pub arrivals: bool,
    /// Wait for a reader that is unplugged or reset, and log the time without it
    #[arg(long)]
    pub reconnect: bool,
    /// Also show a live page at http://127.0.0.1:PORT/; 0 takes any port [default: 8125]
    #[arg(long, value_name = "PORT", require_equals = true)]
    pub web: Option<Option<u16>>,
}

#[derive(Args)]
pub struct DecodeArguments {
    /// .pm3, .ask.raw, .sr, .wav or .csv; or a .trace or .rfid to show
    pub file: PathBuf,
    /// Show the bits of each burst in this code
    #[arg(long, ignore_case = true, value_parser = values::coding())]
    pub coding: Option<Coding>,
    /// Carrier periods a bit: 16, 32 or 64 [default: the clearest]
    #[arg(long, requires = "coding")]
    pub period: Option<u16>,
    /// The recording's sample rate, where the file does not say [default: one a period]
    #[arg(long, value_name = "HZ", value_parser = values::frequency_hz)]
    pub sample_rate: Option<f64>,
    /// The channel or column [default: the first that decodes]
    #[arg(long, value_name = "NAME")]
    pub channel: Option<String>,
}

#[derive(Args)]
pub struct DesignArguments {
    /// pmod is the project's circuit board
    #[arg(long, default_value = "adc", ignore_case = true, value_parser = values::front_end())]
    pub front_end: (FrontEnd, Wiring),
    /// Build the reader with three tags inside the FPGA, for a bare board
    #[arg(long, conflicts_with_all = ["front_end", "standalone", "hdx"])]
    pub demo: bool,
    /// Build the reader that needs no host, and prints each FDX-B and EM4100 ID at 115200 baud
    #[arg(long)]
    pub standalone: bool,
    /// Also read half-duplex tags (HDX and TIRIS); it needs the zero-crossing stage
    #[arg(long, conflicts_with = "standalone")]
    pub hdx: bool,
    /// Your own pin file, in place of the board's
    #[arg(long, value_name = "FILE.pcf")]
    pub pins: Option<PathBuf>,
    /// Where the Verilog, the bitstream and the report go
    #[arg(long, value_name = "DIR", default_value = "build")]
    pub out: PathBuf,
}
