//! The iCE40 FPGAs, and the pads of their packages.

use super::error::BoardError;

/// Each line has a die, a package, and its pads.
const PADS: &str = include_str!("pads.txt");

/// One piece of silicon, which Lattice sells under several names.
#[derive(Debug, PartialEq, Eq)]
struct Die {
    name: &'static str,
    logic_cells: u32,
    /// The pads of the LED drivers, which can only pull low.
    open_drain_pads: &'static [&'static str],
}

const SMALL: Die = Die { name: "1k", logic_cells: 1280, open_drain_pads: &[] };
/// The open tools reach all of the 8K die that is in a 4K part.
const MEDIUM: Die = Die { name: "4k", ..LARGE };
const LARGE: Die = Die { name: "8k", logic_cells: 7680, open_drain_pads: &[] };
const ULTRA: Die = Die { name: "u4k", logic_cells: 3520, open_drain_pads: &["39", "40", "41"] };
const ULTRA_PLUS: Die =
    Die { name: "5k", logic_cells: 5280, open_drain_pads: &["39", "40", "41", "A5", "B5", "C5"] };

/// Every design closes timing at these clocks with room to spare, whatever its pins.
const HX_CLOCK_HZ: u32 = 40_000_000;
const LP_CLOCK_HZ: u32 = 25_000_000;
const ULTRA_CLOCK_HZ: u32 = 16_000_000;

/// As nextpnr names them.
const DEVICES: [(&str, &Die, u32); 11] = [
    ("hx1k", &SMALL, HX_CLOCK_HZ),
    ("hx4k", &MEDIUM, HX_CLOCK_HZ),
    ("hx8k", &LARGE, HX_CLOCK_HZ),
    ("lp1k", &SMALL, LP_CLOCK_HZ),
    ("lp4k", &MEDIUM, LP_CLOCK_HZ),
    ("lp8k", &LARGE, LP_CLOCK_HZ),
    ("u1k", &ULTRA, ULTRA_CLOCK_HZ),
    ("u2k", &ULTRA, ULTRA_CLOCK_HZ),
    ("u4k", &ULTRA, ULTRA_CLOCK_HZ),
    ("up3k", &ULTRA_PLUS, ULTRA_CLOCK_HZ),
    ("up5k", &ULTRA_PLUS, ULTRA_CLOCK_HZ),
];
const TOO_SMALL_DEVICE: &str = "lp384";

/// An FPGA in a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chip {
    /// As nextpnr names it, such as `up5k`.
    pub device: &'static str,
    /// Likewise, such as `sg48`.
    pub package: &'static str,
    pub(super) safe_clock_hz: u32,
    die: &'static Die,
}

/// Each package of a die, with its pads.
fn packages(die: &'static Die) -> impl Iterator<Item = (&'static str, &'static str)> {
    PADS.lines().filter_map(|line| line.strip_prefix(die.name)?.strip_prefix(' ')?.split_once(' '))
}

impl Chip {
    pub(super) fn named(device: &str, package: &str) -> Result<Self, BoardError> {
        // This is how IceStorm's older tools name a 4K part.
        if let Some(package) = package.strip_suffix(":4k") {
            return Self::named(&device.replace("8k", "4k"), package);
        }
        let known = DEVICES.into_iter().find(|(name, ..)| name.eq_ignore_ascii_case(device));
        let Some((device, die, safe_clock_hz)) = known else {
            let finding = match device.eq_ignore_ascii_case(TOO_SMALL_DEVICE) {
                true => format!("no reader fits the {TOO_SMALL_DEVICE}"),
                false => format!("the device {device:?} is unknown"),
            };
            let names = DEVICES.map(|(name, ..)| name).join(", ");
            return Err(BoardError::new(finding, format!("give one of {names}")));
        };
        let names: Vec<_> = packages(die).map(|(name, _)| name).collect();
        match names.iter().find(|name| name.eq_ignore_ascii_case(package)) {
            Some(package) => Ok(Self { device, package, safe_clock_hz, die }),
            None => Err(BoardError::new(
                format!("the {device} has no package {package:?}"),
                format!("give one of {}", names.join(", ")),
            )),
        }
    }

    /// How many logic cells it has.
    pub fn logic_cells(self) -> u32 {
        self.die.logic_cells
    }

    /// The package's own spelling of a pad, if logic can use that pad.
    pub(super) fn pad(self, name: &str) -> Option<&'static str> {
        let (_, pads) = packages(self.die).find(|&(package, _)| package == self.package)?;
        pads.split(' ').find(|pad| pad.eq_ignore_ascii_case(name))
    }

    /// The same, with an error that names the pad's `user`.
    pub(super) fn pad_for(self, name: &str, user: &str) -> Result<&'static str, BoardError> {
        self.pad(name.trim()).ok_or_else(|| {
            BoardError::new(
                format!(
                    "{user} is on {name:?}, which is no pad for logic on the {} in the package {}",
                    self.device, self.package
                ),
                "give the FPGA's own pad, as in the maker's pin file, and not a header's number",
            )
        })
    }

    pub(super) fn can_drive_high(self, pad: &str) -> bool {
        !self.die.open_drain_pads.contains(&pad)
    }
}

#[test]
#[ignore = "needs Debian's fpga-icestorm-chipdb"]
fn the_pads_are_those_of_the_chip_database() {
    for die in [&SMALL, &MEDIUM, &LARGE, &ULTRA, &ULTRA_PLUS] {
        let (file, suffix) = if *die == MEDIUM { (LARGE.name, ":4k") } else { (die.name, "") };
        let path = format!("/usr/share/fpga-icestorm/chipdb/chipdb-{file}.txt");
        let database = std::fs::read_to_string(path).unwrap();
        assert!(packages(die).count() > 0, "{die:?}");
        for (package, pads) in packages(die) {
            let (_, rest) = database.split_once(&format!(".pins {package}{suffix}\n")).unwrap();
            let listed = rest.lines().map_while(|line| line.split_whitespace().next());
            assert!(listed.eq(pads.split(' ')), "{} {package}", die.name);
        }
    }
}
