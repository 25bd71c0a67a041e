//! The manual's commands, output and links.
//!
//! In a `console` block each `$` command is run, in a scratch directory for its page that holds
//! `examples/`. In the output, `…` stands for any text, and on a line of its own for any lines.
//! In an `sh` block the `hitag` commands are only parsed, since most of them need a board.

use crate::workshop::{Workshop, finish};
use std::fs;
use std::path::{Path, PathBuf};

const ANY: &str = "…";
/// Its examples need other programs.
const WATCH_PAGE: &str = "watch.md";

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn files_in(directory: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = fs::read_dir(root().join(directory)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file())
}

/// Every Markdown file of the project, but for those that a build or a tool has left.
fn markdown_under(directory: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        let is_foreign = name.starts_with('.')
            || ["target", "build"].contains(&&*name)
            || path.join("pyvenv.cfg").exists();
        if name.ends_with(".md") {
            found.push(path);
        } else if path.is_dir() && !path.is_symlink() && !is_foreign {
            found.extend(markdown_under(&path));
        }
    }
    found
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = markdown_under(&root()).into_iter();
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Each command, with the lines that `>` continues it with, and its output.
fn examples(block: &str) -> Vec<(String, Vec<&str>)> {
    let mut examples: Vec<(String, Vec<&str>)> = Vec::new();
    for line in block.lines() {
        match (line.strip_prefix("$ "), line.strip_prefix("> "), examples.last_mut()) {
            (Some(command), ..) => examples.push((command.into(), Vec::new())),
            (_, Some(more), Some((command, _))) => *command += &format!("\n{more}"),
            (.., Some((_, output))) => output.push(line),
            _ => panic!("{line:?} follows no command"),
        }
    }
    examples
}

fn line_fits(shown: &str, line: &str) -> bool {
    let Some((start, more)) = shown.split_once(ANY) else { return shown == line };
    line.strip_prefix(start).is_some_and(|rest| {
        (0..=rest.len()).any(|skipped| rest.get(skipped..).is_some_and(|end| line_fits(more, end)))
    })
}

fn fits(shown: &[&str], lines: &[&str]) -> bool {
    match (shown, lines) {
        ([], _) => lines.is_empty(),
        ([ANY, more @ ..], _) => (0..=lines.len()).any(|skipped| fits(more, &lines[skipped..])),
        ([first, more @ ..], [line, rest @ ..]) => line_fits(first, line) && fits(more, rest),
        (_, []) => false,
    }
}

/// Whether it succeeded, and all that it printed.
fn shell(script: &str, workshop: &Workshop) -> (bool, String) {
    let script = script.replace("cargo run --release --", "hitag");
    let mut command = workshop.shell(&format!("exec 2>&1\n{script}"));
    // Mosquitto's clients read their options from there.
    let ran = finish(command.env("XDG_CONFIG_HOME", workshop.path("")), "");
    (ran.status == 0, ran.stdout)
}

/// Gives how many examples the page has, and what those printed that differ from it.
fn run_examples(page: &str, workshop: &Workshop) -> (usize, String) {
    fs::create_dir(workshop.path("examples")).unwrap();
    for file in files_in("examples") {
        fs::copy(&file, workshop.path("examples").join(file.file_name().unwrap())).unwrap();
    }
    let (mut count, mut faults) = (0, String::new());
    for (command, shown) in blocks(page, "console").flat_map(examples) {
        let (succeeded, output) = shell(&command, workshop);
        let should_fail = shown.last().is_some_and(|line| line.starts_with("error:"));
        if succeeded == should_fail || !fits(&shown, &output.lines().collect::<Vec<_>>()) {
            faults += &format!("\n$ {command}\n{output}");
        }
        count += 1;
    }
    (count, faults)
}

#[test]
fn only_the_marked_parts_of_an_output_may_differ() {
    assert!(fits(&["a…c", ANY, "e"], &["abbc", "d", "d", "e"]));
    assert!(!fits(&["a…c"], &["abd"]) && !fits(&["a"], &["a", "b"]) && !fits(&[ANY, "e"], &["d"]));
}

#[test]
fn each_example_prints_what_the_manual_shows() {
    let plain = pages().filter(|(path, _)| !path.ends_with(WATCH_PAGE));
    let (counts, faults): (Vec<_>, String) =
        plain.map(|(_, page)| run_examples(&page, &Workshop::new())).unzip();
    assert!(faults.is_empty() && counts.iter().sum::<usize>() > 10, "these print:\n{faults}");
}

fn read_page(name: &str) -> String {
    fs::read_to_string(root().join("docs").join(name)).unwrap()
}

#[test]
#[ignore = "needs jq, SQLite and Mosquitto"]
fn the_examples_feed_a_broker_and_a_database_and_join_two_logs() {
    let workshop = Workshop::new();
    let socket = workshop.path("broker").display().to_string();
    // As root it would turn into a user that may not enter the workshop.
    workshop
        .write("broker.conf", format!("listener 0 {socket}\nallow_anonymous true\nuser root\n"));
    ["mosquitto_pub", "mosquitto_sub"]
        .iter()
        .for_each(|client| workshop.write(client, format!("--unix {socket}\n")));
    let mut broker =
        workshop.shell("PATH=$PATH:/usr/sbin exec mosquitto -c broker.conf").spawn().unwrap();
    shell("for try in $(seq 500); do [ -S broker ] || sleep 0.02; done", &workshop);
    let (count, faults) = run_examples(&read_page(WATCH_PAGE), &workshop);
    broker.kill().and_then(|()| broker.wait()).unwrap();
    assert!(count > 4 && faults.is_empty(), "these print:\n{faults}");
}

#[test]
#[ignore = "needs systemd"]
fn the_service_passes_systemds_checks_and_its_command_keeps_a_log() {
    let (workshop, page) = (Workshop::new(), read_page("guides/log-a-gate.md"));
    let unit = blocks(&page, "ini")
        .next()
        .unwrap()
        .replace("/usr/local/bin/hitag", env!("CARGO_BIN_EXE_hitag"));
    workshop.write("hitag.service", &unit);
    assert_eq!(shell("systemd-analyze verify ./hitag.service", &workshop), (true, String::new()));
    let command = unit.lines().find_map(|line| line.strip_prefix("ExecStart=")).unwrap();
    assert!(
        shell(&(command.replace("/var/lib/hitag/", "") + " --sim --duration 0.5s"), &workshop).0
    );
    assert!(workshop.read("visits.csv").contains("#21A5B473"));
}

#[test]
fn each_other_command_is_one_that_the_program_takes() {
    let mut count = 0;
    for (path, page) in pages() {
        for line in blocks(&page, "sh").flat_map(str::lines) {
            let command = line.split(['#', '|', '<', '>']).next().unwrap();
            if command.starts_with("hitag ") {
                // The words before it are checked on the way.
                let (succeeded, output) = shell(&format!("{command} --help"), &Workshop::new());
                assert!(succeeded, "{}: {line}\n{output}", path.display());
                count += 1;
            }
        }
    }
    assert!(count > 5);
}

/// As GitHub makes it.
fn anchor(heading: &str) -> String {
    let text = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    text.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}

fn has_anchor(page: &str, wanted: &str) -> bool {
    // A comment in a block of code looks like a heading.
    let mut lines = page.split("```").step_by(2).flat_map(str::lines);
    lines.any(|line| line.starts_with('#') && anchor(line) == wanted)
        || page.contains(&format!("<a id=\"{wanted}\">"))
}

/// The targets of its links and pictures, in Markdown's spelling and in HTML's.
fn links(page: &str) -> impl Iterator<Item = &str> {
    [("](", ')'), ("src=\"", '"'), ("href=\"", '"')].into_iter().flat_map(|(start, end)| {
        page.split(start).skip(1).filter_map(move |rest| Some(rest.split_once(end)?.0))
    })
}

#[test]
fn a_comment_in_a_block_of_code_is_no_anchor() {
    let page = "## 1. Try it\n```sh\n# comment\n```\n<a id=\"old\"></a>";
    assert!(has_anchor(page, "1-try-it") && has_anchor(page, "old"));
    assert!(!has_anchor(page, "comment"));
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        for link in links(&page).filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = |text: String| has_anchor(&text, heading);
            if !(target.exists()
                && (heading.is_empty() || fs::read_to_string(target).is_ok_and(has_heading)))
            {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "these lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_readme_leads_to_every_page() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for path in ["docs", "docs/guides"].into_iter().flat_map(files_in) {
        let name = format!("/{}", path.file_name().unwrap().display());
        assert!(links(&readme).any(|link| link.ends_with(&name)), "{}", path.display());
    }
}
