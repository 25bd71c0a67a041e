//! Where a session's reader comes from.

#[cfg(feature = "sim")]
use {
    crate::error::{Error, Result},
    crate::jobs::observer::{Activity, Observer},
    hitag_sim::{Engine, Setup, Simulator},
    std::path::{Path, PathBuf},
};

/// A board or a simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// The board on this serial port, or else the one that is plugged in.
    Port(Option<String>),
    /// The simulated gateware.
    #[cfg(feature = "sim")]
    Simulation(Simulation),
}

/// What to simulate. By default that is the built-in scene, on the engine that needs only Rust.
#[cfg(feature = "sim")]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Simulation {
    /// A scene file.
    pub scene: Option<PathBuf>,
    /// What runs the gateware.
    pub engine: Engine,
    /// A `.vcd` file for every signal of the core. Only its owner can read it, since it shows secrets.
    /// A `.gtkw` layout for GTKWave is written beside it, unless there is one.
    pub waveforms: Option<PathBuf>,
}

#[cfg(feature = "sim")]
impl Simulation {
    /// Reads the scene, and loads the engine.
    pub fn start(&self, observer: &mut dyn Observer) -> Result<Simulator> {
        let setup = self.scene.as_deref().map_or_else(|| Ok(Setup::built_in()), Setup::read)?;
        if self.engine != Engine::Rust {
            if self.waveforms.is_some() {
                return Err(Error::invalid(
                    "only the rust engine writes waveforms",
                    "choose that engine",
                ));
            }
            observer.activity(Activity::LoadingEngine);
        }
        let simulator = Simulator::with_setup(&setup, self.engine)?;
        if let Some(path) = &self.waveforms {
            simulator.write_waveforms(hitag_files::create_private(path)?)?;
            write_layout_beside(path)?;
        }
        Ok(simulator)
    }
}

/// GTKWave saves a user's own layout under the same name, so one that exists is kept.
#[cfg(feature = "sim")]
fn write_layout_beside(waveforms: &Path) -> Result<()> {
    let Some(waveforms) = std::path::absolute(waveforms).ok().filter(|path| path.is_file()) else {
        return Ok(());
    };
    let layout = waveforms.with_extension("gtkw");
    if layout.exists() {
        return Ok(());
    }
    Ok(hitag_files::save(
        &layout,
        hitag_sim::waveform_layout(&waveforms, &layout).as_bytes(),
        false,
    )?)
}

/// Tells of the simulated tags that lacked power, or saw a timing limit broken.
#[cfg(feature = "sim")]
pub(super) fn report_on_tags(simulator: &Simulator, observer: &mut dyn Observer) {
    if let [first, others @ ..] = &simulator.shortfalls()[..] {
        let more = match others.len() {
            0 => String::new(),
            count => format!(" ({count} more had too little power)"),
        };
        observer.warning(format!("{first}{more}; bring it closer, tune it, or use fewer tags"));
    }
    if let Some(breach) = simulator.take_breaches().first() {
        let (rule, periods) = (&breach.rule, breach.measured_periods);
        observer.warning(format!(
            "a simulated tag saw a timing limit broken: {rule} (it was {periods})"
        ));
    }
}
