//! Keeps what an engine takes long to build.

use crc::{CRC_64_XZ, Crc};
use hitag_hdl::BuildError;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn cache_directory() -> PathBuf {
    let usual = || dirs::cache_dir().unwrap_or_else(env::temp_dir).join("hitag");
    env::var_os("HITAG_CACHE").map_or_else(usual, PathBuf::from)
}

/// Waits for whoever is building the same file.
fn lock(directory: &Path) -> io::Result<fs::File> {
    fs::create_dir_all(directory)?;
    let file = fs::File::create(directory.join("lock"))?;
    // Where a drive has no locks, the work is only done twice.
    file.lock().ok();
    Ok(file)
}

/// The path of the file `name` in the cache. If it is not there yet, `build` makes it in a scratch
/// directory and says where. `recipe` is all that decides what it holds.
pub(super) fn cached(
    name: &str,
    recipe: &str,
    build: impl FnOnce(&Path) -> Result<PathBuf, BuildError>,
) -> Result<PathBuf, BuildError> {
    let key = Crc::<u64>::new(&CRC_64_XZ).checksum(recipe.as_bytes());
    let directory = cache_directory().join(format!("{key:016x}"));
    let path = directory.join(name);
    if path.exists() {
        return Ok(path);
    }
    let _alone = lock(&directory).map_err(BuildError::at(&directory))?;
    if path.exists() {
        return Ok(path);
    }
    // Verilator's makefiles cannot work in a path with spaces, which a home directory may have.
    let mut scratch = tempfile::tempdir().map_err(BuildError::at(&env::temp_dir()))?;
    let built = build(scratch.path());
    scratch.disable_cleanup(matches!(built, Err(BuildError::ToolFailed { .. })));
    // Another process must see the whole file or none.
    let unfinished = directory.join(format!("{name}.{}", std::process::id()));
    fs::copy(built?, &unfinished).map_err(BuildError::at(&unfinished))?;
    fs::rename(&unfinished, &path).map_err(BuildError::at(&directory))?;
    Ok(path)
}
