//! Which pad of the FPGA each port goes to.

use super::chip::Chip;
use super::error::BoardError;
use super::ports::{self, Direction, LEDS, Port, ZERO_CROSSING};
use hitag_wire::FrontEnd;
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pinout {
    /// By the name of the port.
    pub pads: BTreeMap<&'static str, &'static str>,
    /// Where a wire reaches a pad that is on a connector.
    pub connectors: BTreeMap<&'static str, String>,
}

impl Pinout {
    /// Reads the `set_io` lines of a pin file. Like nextpnr, it passes over ports that no design has.
    pub fn of_pin_file(text: &str, chip: Chip) -> Result<Self, BoardError> {
        let mut pinout = Self::default();
        for line in text.lines() {
            let words: Vec<_> =
                line.split('#').next().unwrap_or_default().split_whitespace().collect();
            if let ["set_io", .., name, pad] = words[..]
                && let Some(port) = ports::all().into_iter().find(|port| port.name == name)
            {
                pinout.connect(chip, port, pad)?;
            }
        }
        pinout.check().map(|()| pinout)
    }

    /// `place` is a pad, or a place on a connector.
    pub fn connect(&mut self, chip: Chip, port: Port, place: &str) -> Result<(), BoardError> {
        let on_connector = self.connectors.iter().find(|(_, known)| *known == place);
        let pad = match on_connector.filter(|_| chip.pad(place).is_none()) {
            Some((&pad, _)) => pad,
            None => chip.pad_for(place, port.name)?,
        };
        if port.direction == Direction::Output && !LEDS.contains(&port) && !chip.can_drive_high(pad)
        {
            return Err(BoardError::new(
                format!("{} is on pad {pad}, which drives an LED and can only pull low", port.name),
                "choose another pad",
            ));
        }
        self.pads.insert(port.name, pad);
        Ok(())
    }

    /// Front ends may share pads with each other, since a design has only one of them.
    pub fn check(&self) -> Result<(), BoardError> {
        self.check_complete(&ports::COMMON)?;
        FrontEnd::ALL.into_iter().try_for_each(|front_end| {
            let mut ports = ports::with(front_end);
            ports.extend((front_end != FrontEnd::Em4095).then_some(ZERO_CROSSING));
            self.check_apart(&ports)
        })
    }

    pub fn has(&self, port: Port) -> bool {
        self.pads.contains_key(port.name)
    }

    /// Fails if two of these ports are on one pad.
    pub fn check_apart(&self, ports: &[Port]) -> Result<(), BoardError> {
        let mut users = BTreeMap::new();
        for port in ports {
            let Some(pad) = self.pads.get(port.name) else { continue };
            if let Some(other) = users.insert(pad, port.name) {
                return Err(BoardError::new(
                    format!("{other} and {} are both on pad {pad}", port.name),
                    "give each a pad of its own",
                ));
            }
        }
        Ok(())
    }

    /// Fails if one of these ports needs a pad and has none.
    fn check_complete(&self, ports: &[Port]) -> Result<(), BoardError> {
        let lacking = ports.iter().filter(|&&port| !port.is_optional && !self.has(port));
        let names: Vec<_> = lacking.map(|port| port.name).collect();
        if names.is_empty() {
            return Ok(());
        }
        Err(BoardError::new(
            format!("the board has no pad for {}", names.join(", ")),
            "add what is missing to its file, or to your pin file if you gave one",
        ))
    }

    /// The lines of a pin file for these ports.
    pub fn lines(&self, ports: &[Port]) -> Result<String, BoardError> {
        self.check_complete(ports)?;
        let line = |port: &Port| {
            let pad = self.pads.get(port.name)?;
            let pull_up = if port.direction == Direction::PulledUp { "-pullup yes " } else { "" };
            let remark = self.connectors.get(pad).map(|place| format!(" # {place}"));
            Some(format!("set_io {pull_up}{} {pad}{}\n", port.name, remark.unwrap_or_default()))
        };
        Ok(ports.iter().filter_map(line).collect())
    }
}
