//! Running part of a benchmark.

/// Runs the parts that the command line names, or all if it names none.
pub fn run_named(parts: &[(&str, fn())]) {
    let named: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, part) in parts {
        if named.is_empty() || named.iter().any(|word| word == name) {
            part();
        }
    }
}
