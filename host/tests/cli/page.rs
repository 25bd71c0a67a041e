//! The server of `watch --web`. `.ci/check-page` tries the page itself in a browser.

use crate::port::Server;
use crate::workshop::*;
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Child;
use std::time::{Duration, Instant};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
const GATE_SCENE: &str = include_str!("../../../examples/gate.toml");

struct Watch {
    child: Child,
    address: String,
}

impl Watch {
    fn start(workshop: &Workshop, arguments: &str) -> Self {
        let mut child = workshop.command(&format!("--json {arguments} --web=0")).spawn().unwrap();
        let mut printed = BufReader::new(child.stdout.as_mut().unwrap()).lines();
        let first: Value = serde_json::from_str(&printed.next().unwrap().unwrap()).unwrap();
        assert_eq!(first["kind"], "page");
        let url = first["url"].as_str().unwrap();
        let port = url.strip_prefix("http://127.0.0.1:").unwrap().strip_suffix('/').unwrap();
        Self { child, address: format!("127.0.0.1:{port}") }
    }

    fn send(&self, text: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    fn answer(&self, request: &str) -> String {
        let mut answer = String::new();
        self.send(&format!("{request}\r\n\r\n")).read_to_string(&mut answer).unwrap();
        answer
    }

    fn get(&self, path: &str) -> String {
        self.answer(&format!("GET {path} HTTP/1.1\r\nHost: {}", self.address))
    }

    /// Asks as the page does, until the answer is the wanted one.
    fn state_when(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let answer = self.get("/state?0-0");
            let state = serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap();
            if is_wanted(&state) {
                return state;
            }
            assert!(Instant::now() < deadline, "{state}");
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// The records with their times counted from the first's, in whole milliseconds.
fn timed_from_the_start<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<(Value, u128)> {
    let mut start = None;
    let timed = |line: &str| {
        let mut record: Value = serde_json::from_str(line).unwrap();
        let fields = record.as_object_mut().unwrap();
        fields.remove("local_time");
        let time = fields.remove("time").or(fields.remove("first_seen")).unwrap();
        let time = humantime::parse_rfc3339(time.as_str().unwrap()).unwrap();
        (record, time.duration_since(*start.get_or_insert(time)).unwrap().as_millis())
    };
    lines.map(timed).collect()
}

#[test]
fn the_log_is_the_same_with_the_page_and_with_clients_that_are_stuck() {
    let workshop = Workshop::new();
    for options in ["--tags", ""] {
        let arguments = format!("--sim=/dev/stdin --json watch {options} --gap 0.3s --duration 3s");
        let plain = finish(&mut workshop.command(&arguments), GATE_SCENE).succeeded();
        let plain = timed_from_the_start(plain.stdout.lines());
        assert!(plain.iter().any(|(record, _)| record["reads"].as_u64() > Some(1)));

        // The server starts before the scene is read, so the clients are there throughout.
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let mut child =
            workshop.command(&format!("{arguments} --web={}", address.port())).spawn().unwrap();
        let mut stuck = Vec::new();
        for request in ["GET /state HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n", "GET / HTTP/1.1\r\nHo"] {
            let mut stream = loop {
                assert_eq!(child.try_wait().unwrap(), None);
                match TcpStream::connect(address) {
                    Ok(stream) => break stream,
                    Err(_) => std::thread::sleep(Duration::from_millis(10)),
                }
            };
            stream.write_all(request.as_bytes()).unwrap();
            stuck.push(stream);
        }
        child.stdin.take().unwrap().write_all(GATE_SCENE.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let with_page =
            timed_from_the_start(str::from_utf8(&output.stdout).unwrap().lines().skip(1));
        assert_eq!(plain.len(), with_page.len());
        for ((record, ms), (same, same_ms)) in plain.iter().zip(&with_page) {
            // Each run rounds its own times of day to a millisecond.
            assert!(
                record == same && ms.abs_diff(*same_ms) <= 1,
                "{record} {ms}, {same} {same_ms}"
            );
        }
    }
}

#[test]
fn it_answers_only_a_get_for_its_own_host_however_many_clients_are_stuck() {
    let workshop = Workshop::new();
    let watch = Watch::start(&workshop, "--port ./board watch --reconnect");
    let mut stuck = Vec::from_iter((0..100).map(|_| watch.send("GET / HTTP/1.1\r\nHo")));
    let page = watch.get("/");
    assert!(page.starts_with("HTTP/1.1 200") && page.contains("<!doctype html>"), "{page}");
    assert!(page.contains("content-security-policy: default-src 'none'; script-src 'self';"));
    assert!(!matches!(stuck[0].read(&mut [0]), Ok(1..)), "the oldest is cut off");

    for (request, status) in [
        ("GET /state HTTP/1.1\r\nHost: example.com", 403),
        ("GET /state HTTP/1.1\r\nHost: localhost:8125", 403),
        ("GET /state HTTP/1.1\r\nHost: 127.0.0.1.example.com:8125", 403),
        ("GET /state HTTP/1.1\r\nHost: 127.0.0.1:80@example.com", 403),
        ("GET /state HTTP/1.1\r\nHost: 127.0.0.1\r\nHost: example.com", 403),
        ("GET http://example.com/state HTTP/1.1\r\nHost: 127.0.0.1", 403),
        ("GET /state HTTP/1.0", 403),
        ("POST /state HTTP/1.1\r\nHost: 127.0.0.1", 405),
        ("DELETE / HTTP/1.1\r\nHost: 127.0.0.1", 405),
        ("GET /../mu.toml HTTP/1.1\r\nHost: 127.0.0.1", 404),
        ("nonsense", 400),
    ] {
        let answer = watch.answer(request);
        assert!(answer[9..].starts_with(&status.to_string()), "{request}: {answer}");
    }
    let state = watch.state_when(|state| state["condition"] == "no-reader");
    assert_eq!(state["live"]["open"][0]["reason"], "no-reader");
}

#[test]
fn a_port_in_use_is_refused_before_anything_is_logged() {
    let (workshop, taken) = (Workshop::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = taken.local_addr().unwrap().port();
    let ran = workshop
        .run(&format!("--sim watch --out log.csv --web={port}"))
        .failed(1, "it is in use, perhaps by another watch; choose another with --web=PORT");
    assert!(ran.stdout.is_empty() && !workshop.path("log.csv").exists());
}

#[test]
fn the_address_stays_out_of_rows_for_other_programs() {
    let workshop = Workshop::new();
    let run = |format| {
        workshop.run(&format!("--sim watch --duration 0.3s --web=0 --format {format}")).succeeded()
    };
    assert!(run("text").stdout.starts_with("the live page is at http://127.0.0.1:"));
    let ran = run("id");
    assert!(
        ran.stdout == "999000000112233\n" && ran.stderr.contains("http://127.0.0.1:"),
        "{ran:?}"
    );
}

#[test]
fn a_late_page_gets_the_visits_so_far_and_no_secret() {
    let workshop = Workshop::new();
    workshop.write("gate.toml", GATE_SCENE);
    let watch = Watch::start(
        &workshop,
        "--sim=gate.toml --key 5EC2E75EC2E7 watch --tags --gap 0.3s --notation spaced",
    );
    let is_the_animal = |visit: &Value| visit["animal_text"] == "999 000000112233";
    let state =
        watch.state_when(|state| state["visits"].as_array().unwrap().iter().any(is_the_animal));
    assert!(is_the_animal(&state["last_arrival"]) && state["simulated"] == true, "{state}");
    let (garment, signal) = (&state["live"]["open"][0], &state["live"]["signal"]);
    assert!(garment["id"] == "21A5B473" && garment["level_codes"].as_f64() > Some(50.0), "{state}");
    assert!((1.0..4.0).contains(&signal["noise"]["codes"].as_f64().unwrap()), "{signal}");
    assert_eq!(signal["spectrum"]["tones"], serde_json::json!([]));
    assert!(!state.to_string().to_uppercase().contains("5EC2E7"));
}

#[test]
fn a_watch_whose_output_is_not_read_shows_as_stalled() {
    let workshop = Workshop::new();
    let board = Server::start(&workshop, "");
    let watch = Watch::start(&workshop, &format!("--port {} --trace watch --tags", board.port));
    assert_eq!(watch.state_when(|state| state["condition"] == "stalled")["pseudo_terminal"], true);
}

#[test]
fn a_tag_that_comes_back_within_its_visit_is_the_last_id_again() {
    let workshop = Workshop::new();
    let tag = |last_digit, times| {
        format!("[[tag]]\nchip = 'fdx-b'\nuid = '8000CE82DFDAE84{last_digit}'\n{times}\n")
    };
    let stays = [
        ('E', "leaves_ms = 400"),
        ('F', "arrives_ms = 500\nleaves_ms = 900"),
        ('E', "arrives_ms = 1000"),
    ];
    workshop.write("back.toml", stays.map(|(digit, times)| tag(digit, times)).concat());
    let watch = Watch::start(&workshop, "--sim=back.toml watch");
    let state = watch.state_when(|state| state["live"]["elapsed_s"].as_f64() > Some(1.5));
    assert_eq!(state["last_arrival"]["id"], "826012345600078");
    assert_eq!(state["arrival_count"], 3);
}

#[test]
fn resting_tags_that_are_called_in_a_row_keep_their_own_strengths() {
    let workshop = Workshop::new();
    workshop.write(
        "two.toml",
        format!("{S_SCENE}[[tag]]\nchip = 's256'\nuid = '21E5947C'\ncoupling = 0.1"),
    );
    let watch = Watch::start(&workshop, "--sim=two.toml watch --tags");
    let state = watch.state_when(|state| {
        [0, 1].iter().all(|at| state["live"]["open"][at]["reads"].as_u64() > Some(3))
    });
    let [one, other] = [0, 1].map(|at| state["live"]["open"][at]["level_codes"].as_f64().unwrap());
    assert!(one.max(other) > 5.0 * one.min(other), "{state}");
}
