//! Finds the one HITAG µ in the field, reads its block 4, and writes a number there if one is given.
//!
//!     cargo run -p hitag-protocol --example one_tag -- /dev/ttyUSB1 [HEX]
//!
//! Only `Reader::run` touches the byte stream, so that is all to rewrite for a microcontroller.

use hitag_protocol::air::{Chain, RESET_PERIODS, ReportReader, Timing, Trigger, Window};
use hitag_protocol::mu::{self, Addressing, Command, Layout, Reply, Request};
use hitag_protocol::wire::{BAUD, Frame, FrameDecoder, Identity, Op, Report, carrier_setting};
use std::io::{Read, Write};
use std::time::Duration;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Blocks 0 to 3 may hold an animal ID.
const BLOCK: u8 = 4;
const CARRIER_HZ: u32 = 125_000;
/// A step of ten ADC codes, which suits a tag on the coil of the ADC front end.
const TRIGGER: Trigger = Trigger(40);

/// The reader, behind any byte stream.
pub struct Reader<Stream>(pub Stream);

impl<Stream: Read + Write> Reader<Stream> {
    /// Sends the operations, and gathers their reports.
    fn run(&mut self, ops: &[Op]) -> Result<Vec<Report>> {
        let words = ops.iter().chain(&[Op::End(0)]).map(|op| op.encode()).collect();
        // Each frame restarts the numbering, so there is none to keep.
        self.0.write_all(&Frame::to_reader(true, 0, words).encode())?;
        let (mut decoder, mut reports, mut byte) = (FrameDecoder::default(), Vec::new(), [0]);
        while !matches!(reports.last(), Some(Report::End { .. })) {
            self.0.read_exact(&mut byte)?;
            if let Some(frame) = decoder.push(byte[0]) {
                let frame = frame.map_err(|_| "bytes from the reader were damaged")?;
                reports.extend(frame.words.into_iter().map(Report::decode));
            }
        }
        Ok(reports)
    }

    /// Ends the chain with the reply to `request`, runs it, and checks that reply.
    fn hear(&mut self, chain: &mut Chain<Trigger>, request: &Request) -> Result<Reply> {
        let shape = request.shape(Layout::default());
        let reports = self.run(chain.hear(&shape, Timing::Triggered).ops())?;
        let windows = ReportReader(&reports).windows(chain.expected());
        let window: &Window = windows.iter().flatten().last().ok_or("the reports do not fit")?;
        match request.read_reply(|count| window.bits(&shape, count)) {
            Some((Reply::Refusal, _)) => Err("the tag refused".into()),
            Some((reply, _)) => Ok(reply),
            None => Err("no tag answered, or several did".into()),
        }
    }

    fn ask(&mut self, uid: u64, command: Command) -> Result<Reply> {
        let request = Request::new(command).to(Addressing::Uid(uid));
        self.hear(Chain::new(TRIGGER).send(&request.frame()), &request)
    }

    /// Resets the tags, and gives the UID of the one that answers.
    pub fn find(&mut self) -> Result<u64> {
        let identity = ReportReader(&self.run(&[Op::Identity])?).value().and_then(Identity::decode);
        let clock_hz = identity.ok_or("this is no reader")?.clock_hz;
        let mut chain = Chain::new(TRIGGER);
        chain.push(Op::Carrier(carrier_setting(clock_hz, CARRIER_HZ)));
        let reply =
            self.hear(chain.wake(&mu::wake(), RESET_PERIODS), &Request::new(Command::ReadUid))?;
        Ok(reply.numbers(mu::UID_BITS)[0])
    }

    /// Reads one block.
    pub fn read(&mut self, uid: u64, address: u8) -> Result<u32> {
        Ok(self.ask(uid, Command::Read { first: address, count: 1 })?.blocks()[0])
    }

    /// Writes one block, and reads it back.
    pub fn write(&mut self, uid: u64, address: u8, data: u32) -> Result<()> {
        self.ask(uid, Command::Write { address, data })?;
        if self.read(uid, address)? == data { Ok(()) } else { Err("the write did not take".into()) }
    }
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let port = arguments.next().ok_or("name the reader's serial port")?;
    let mut reader = Reader(serialport::new(port, BAUD).timeout(Duration::from_secs(2)).open()?);
    let uid = reader.find()?;
    println!("tag {uid:012X} holds {:08X} in block {BLOCK}", reader.read(uid, BLOCK)?);
    if let Some(hex) = arguments.next() {
        reader.write(uid, BLOCK, hitag_protocol::hex::parse(&hex, 8)? as u32)?;
        println!("now it holds {hex}");
    }
    Ok(())
}
