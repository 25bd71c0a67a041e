//! Which pad of the FPGA each port goes to.

use super::error::BoardError;
use super::ports::{Direction, Port};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pinout {
    /// By the name of the port.
    pub pads: BTreeMap<&'static str, &'static str>,
    /// Where a wire reaches a pad that is on a connector.
    pub connectors: BTreeMap<&'static str, String>,
}

impl Pinout {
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
    pub fn check_complete(&self, ports: &[Port]) -> Result<(), BoardError> {
        let lacking = ports.iter().filter(|&&port| !port.is_optional && !self.has(port));
        let names: Vec<_> = lacking.map(|port| port.name).collect();
        if names.is_empty() {
            return Ok(());
        }
        Err(BoardError::new(
            format!("the board has no pad for {}", names.join(", ")),
            "add what is missing under [pins] in its file",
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
