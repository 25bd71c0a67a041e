//! `export`.

use super::unused_options::warn_of_unused;
use crate::args::{Connection, Options};
use crate::output::Printed;
use hitag::{Error, ErrorKind, Result};
use hitag_hdl::{BuildError, CORE_MODULE, Export, ExportedFile};
use serde_json::json;
use std::path::{Path, PathBuf};

fn holds(path: &Path, file: &ExportedFile) -> bool {
    path.metadata().is_ok_and(|kept| kept.len() == file.text.len() as u64)
        && std::fs::read(path).is_ok_and(|kept| kept == file.text.as_bytes())
}

pub fn export(
    connection: &Connection,
    options: &Options,
    export: Export,
    directory: &Path,
) -> Result<()> {
    warn_of_unused("export", connection, options, &["--force"]);
    std::fs::create_dir_all(directory)
        .map_err(|error| ErrorKind::Invalid.error(BuildError::at(directory)(error).to_string()))?;
    let files = export.files();
    let paths: Vec<_> = files.iter().map(|file| directory.join(&file.name)).collect();
    // A makefile may export again and again, with any options, but an edited file must not be lost.
    let changing: Vec<_> =
        paths.iter().zip(&files).filter(|(path, file)| !holds(path, file)).collect();
    let earlier_cores = Export::ALL.map(Export::fusesoc_core);
    let is_edited = |path: &&PathBuf| {
        let is_as_exported = |core: &ExportedFile| path.ends_with(&core.name) && holds(path, core);
        path.exists() && !earlier_cores.iter().any(is_as_exported)
    };
    let edited = changing.iter().map(|&(path, _)| path).filter(is_edited);
    let edited: Vec<_> = edited.map(|path| path.to_string_lossy()).collect();
    if !edited.is_empty() && !options.force {
        return Err(Error::invalid(
            format!("these were edited, or come from another version: {}", edited.join(", ")),
            "choose another folder with --out, or add --force to replace them",
        ));
    }
    for (path, file) in changing {
        hitag_files::save(path, file.text.as_bytes(), true)?;
    }
    let names: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    let json = json!({
        "kind": "export",
        "verilog": names.first(),
        "module": CORE_MODULE,
        "fusesoc_core": names.last(),
        "files": names,
    });
    Printed { json, text: names.join("\n") }.print(options.json)
}
