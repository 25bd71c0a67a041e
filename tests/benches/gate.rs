//! How many passing tags `watch` logs, whether its log is true, and how soon it notices one tag among
//! 100 that rest.
//!
//! `cargo bench --bench gate -- [passing] [disturbed] [latency] [curves] [honesty] [shelf] [delays]`
//! runs only the parts that are named.

use hitag::sim::{Engine, Interference, Model, Setup};
use hitag::{Blindness, FrontEnd};
use hitag_tests::*;

const RESTING: usize = 100;
const MOVERS: usize = 8;
const SEEDS: u64 = 3;
const TARGET_SECONDS: f64 = 0.3;
const STAYS_SECONDS: [f64; 9] = [0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 2.0, 4.0];
const COLOURS: [&str; 6] = ["#17457a", "#b3260c", "#2a7a2a", "#b37700", "#7a2a8a", "#0c8f9b"];

/// The percentage that is logged of about so many tags. Then, of the passes in which all were, the percentages
/// that are marked undecodable and busy.
fn shares(
    (_, group, asks): &Row,
    tags: usize,
    change: impl Fn(&mut Setup) + Sync,
) -> (f64, [f64; 2]) {
    let passes = for_seeds(tags.div_ceil(group.count()).next_multiple_of(4) as u64, |seed| {
        let mut setup = group.alone(seed);
        change(&mut setup);
        let watched = watch_traffic(&setup, Engine::Verilog, *asks);
        watched.falsehoods().iter().for_each(|fault| println!("FALSE, seed {seed}: {fault}"));
        let broken = watched.silent_misses().into_iter().filter(|miss| miss.breaks_the_promise);
        broken.for_each(|miss| println!("UNMARKED, seed {seed}: {miss:?}"));
        watched
    });
    let percent = |count: usize| 100.0 * count as f64 / passes.len() as f64;
    let logged = percent(passes.iter().map(Watched::logged).sum()) / group.count() as f64;
    let whole = Vec::from_iter(passes.iter().filter(|pass| pass.logged() == group.count()));
    let marked = |reason| {
        100.0 * whole.iter().filter(|pass| pass.is_marked(reason)).count() as f64
            / whole.len() as f64
    };
    (logged, [Blindness::Undecodable, Blindness::Busy].map(marked))
}

fn passing() {
    println!("| Passing | Stay, s | Logged, % | Undecodable, % | Busy, % |\n|---|---|---|---|---|");
    let promised =
        promised_traffic().into_iter().map(|row| (if row.1.count() > 5 { 800 } else { 200 }, row));
    let slow = rows_named(&["1 S", "1 µ", "1 µ that talks first", "1 FDX-B"])
        .map(|(name, group, asks)| (60, (name, Group { stay_seconds: 2.0, ..group }, asks)));
    let talking = rows_named(&["a reel of S"]).map(|(_, group, asks)| {
        (800, ("a reel of S that talk first", Group { talks_first: true, ..group }, asks))
    });
    let listening = [
        ("1 FDX-B, only listening", Model::FdxB, 0.2),
        ("1 FDX-B, only listening", Model::FdxB, 2.0),
        ("1 EM4100, only listening", Model::Em4100, 0.3),
        ("1 FDX-A, only listening", Model::FdxA, 0.3),
    ]
    .map(|(name, model, stay)| (60, (name, Group::new(&[(model, 1)], stay), None)));
    for (tags, row) in promised.chain(talking).chain(slow).chain(listening) {
        let (logged, [undecodable, busy]) = shares(&row, tags, |_| ());
        println!(
            "| {} | {} | {logged:.1} | {undecodable:.0} | {busy:.0} |",
            row.0, row.1.stay_seconds
        );
    }
}

/// Each pass meets another frequency.
fn drawn_tone(setup: &Setup, codes: f64) -> Interference {
    tone((300 + setup.seed.wrapping_mul(7919) % 14_700) as f64, codes)
}

fn disturbed() {
    println!(
        "| Logged, % | Stay, s | A tone of 10 codes | A tone of 40 codes | Hum of 100 codes | 100 \
         clicks a second |\n|---|---|---|---|---|---|"
    );
    let kinds: [fn(&Setup) -> Interference; 4] = [
        |setup| drawn_tone(setup, 10.0),
        |setup| drawn_tone(setup, 40.0),
        |_| Interference::Hum { hz: 50.0, codes: 100.0 },
        |_| Interference::Clicks { per_second: 100.0, codes: 250.0 },
    ];
    let names = [
        "1 S",
        "1 µ that talks first",
        "1 FDX-B",
        "1 FDX-A",
        "1 HDX, only listening",
        "5 µ",
        "20 S",
    ];
    for row in rows_named(&names) {
        let logged = kinds.map(|added| {
            let disturb = |setup: &mut Setup| setup.interference = vec![added(setup)];
            format!("{:.0}", shares(&row, 48.max(12 * row.1.count()), disturb).0)
        });
        println!("| {} | {} | {} |", row.0, row.1.stay_seconds, logged.join(" | "));
    }
}

fn rows_named(names: &[&str]) -> impl Iterator<Item = Row> {
    promised_traffic().into_iter().filter(|row| names.contains(&row.0))
}

fn latency() {
    println!(
        "| Logged, % | 0.2 ms | 1 ms | 2 ms | 4 ms | 8 ms | 16 ms |\n|---|---|---|---|---|---|---|"
    );
    for row in
        rows_named(&["1 S, family named", "1 S", "1 µ that talks first", "1 FDX-B", "5 µ", "20 S"])
    {
        let logged = [0.2, 1.0, 2.0, 4.0, 8.0, 16.0].map(|ms| {
            format!(
                "{:.0}",
                shares(&row, 100.max(12 * row.1.count()), |setup| setup.latency_ms = ms).0
            )
        });
        println!("| {} | {} |", row.0, logged.join(" | "));
    }
}

/// One panel for each front end.
fn curves() {
    let x = |seconds: f64| 50.0 + 60.0 * (seconds / STAYS_SECONDS[0]).ln();
    let y = |percent: f64| 240.0 - 2.0 * percent;
    let mut svg = String::from(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1000 310" font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="#fff"/>"##,
    );
    for (panel, front_end) in FrontEnd::ALL.into_iter().enumerate() {
        svg += &format!(
            "\n<g transform=\"translate({} 0)\"><text x=\"50\" y=\"24\">{}: logged, by \
             stay in seconds</text>",
            330 * panel,
            front_end.name()
        );
        for percent in [0.0, 50.0, 100.0] {
            svg += &format!(
                r##"<path d="M50 {0}H313" stroke="#ddd"/><text x="44" y="{0}" text-anchor="end">{percent} %</text>"##,
                y(percent)
            );
        }
        for seconds in [0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0] {
            svg += &format!(
                r##"<path d="M{0:.0} 40V240" stroke="#ddd"/><text x="{0:.0}" y="256" text-anchor="middle">{seconds}</text>"##,
                x(seconds)
            );
        }
        let rows = rows_named(&["1 S", "1 µ", "1 FDX-B", "5 µ", "20 S", "20 µ"]);
        for (index, (mut row, colour)) in rows.zip(COLOURS).enumerate() {
            let logged = STAYS_SECONDS.map(|seconds| {
                row.1.stay_seconds = seconds;
                shares(&row, 40.max(8 * row.1.count()), |setup| setup.front_end.kind = front_end).0
            });
            println!("{} {}: {logged:.0?}", front_end.name(), row.0);
            let points: String = STAYS_SECONDS
                .iter()
                .zip(logged)
                .map(|(&seconds, percent)| format!("{:.0},{:.0} ", x(seconds), y(percent)))
                .collect();
            svg += &format!(
                "\n<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" \
                 stroke-width=\"2\"/>"
            );
            svg += &format!(
                r#"<text x="{}" y="{}" fill="{colour}">{}</text>"#,
                50 + 90 * (index % 3),
                280 + 16 * (index / 3),
                row.0
            );
        }
        svg += "</g>";
    }
    std::fs::write(
        concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/images/gate.svg"),
        svg + "</svg>\n",
    )
    .unwrap();
}

fn honesty() {
    const GROUPS: usize = 6;
    println!(
        "| Trouble | Front end | Tags | Logged | With a promised stay | Of those, unlogged and unmarked | Too brief, and the same | False IDs or times |\n|---|---|---|---|---|---|---|---|"
    );
    for trouble in Trouble::ALL {
        for (front_end, seeds) in FrontEnd::ALL.into_iter().zip([80, 30, 30]) {
            let runs =
                for_seeds(seeds, |seed| trouble.watch(front_end, GROUPS, seed, Engine::Verilog));
            let sum = |count: &dyn Fn(&Watched) -> usize| runs.iter().map(count).sum::<usize>();
            let misses = |is_promised| {
                sum(&|run| {
                    run.silent_misses()
                        .iter()
                        .filter(|miss| miss.breaks_the_promise == is_promised)
                        .count()
                })
            };
            let promised =
                sum(&|run| (0..run.powered.len()).filter(|&tag| run.is_promised(tag)).count());
            let (tags, falsehoods) =
                (sum(&|run| run.powered.len()), sum(&|run| run.falsehoods().len()));
            println!(
                "| {trouble:?} | {} | {tags} | {} | {promised} | {} | {} | {falsehoods} |",
                front_end.name(),
                sum(&Watched::logged),
                misses(true),
                misses(false)
            );
            for (seed, run) in (1..).zip(&runs) {
                let broken = Vec::from_iter(
                    run.silent_misses().into_iter().filter(|miss| miss.breaks_the_promise),
                );
                if !broken.is_empty() || !run.falsehoods().is_empty() {
                    eprintln!("seed {seed}: {broken:.3?} {:?}", run.falsehoods());
                }
            }
        }
    }
}

fn shelf() {
    println!(
        "| Seconds between newcomers | Newcomers | Logged, % | Unlogged and unmarked |\n|---|---|---|---|"
    );
    for (every_seconds, count, seeds) in [(0.65, 100, 6), (6.0, 25, 8)] {
        let runs = for_seeds(seeds, |seed| {
            watch_traffic(
                &shelf_with_newcomers(count, every_seconds, seed),
                Engine::Verilog,
                Some(None),
            )
        });
        let (all, logged) =
            (count * runs.len(), runs.iter().map(|run| run.logged() - RESTING).sum::<usize>());
        let unmarked: usize = runs.iter().map(|run| run.silent_misses().len()).sum();
        println!(
            "| {every_seconds} | {all} | {:.1} | {unmarked} |",
            100.0 * logged as f64 / all as f64
        );
    }
}

fn summary(mut seconds: Vec<f64>) -> String {
    seconds.sort_by(f64::total_cmp);
    let quick = seconds.iter().filter(|&&seconds| seconds <= TARGET_SECONDS).count();
    let (median, worst) = (seconds[seconds.len() / 2], seconds[seconds.len() - 1]);
    format!("{median:.2} | {worst:.2} | {quick} of {}", seconds.len())
}

fn delays_table() {
    println!(
        "| Tags | Field | Arrival: median, s | Worst | Within 0.3 s | Departure: median, s | \
         Worst | Within 0.3 s |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    // A tag that talks first may cost a whole inventory, so the next one comes later.
    for (chip, every_seconds) in
        [(Model::S256, 1.37), (Model::MuIso18000, 1.87), (Model::MuAdvanced, 7.37)]
    {
        for field in ["resonant", "square"] {
            let mut all = Delays::default();
            for seed in 1..=SEEDS {
                let setup = match field {
                    "resonant" => resonant_crowd(chip, RESTING + MOVERS, 0.008, 25.0, seed),
                    _ => crowd(chip, RESTING + MOVERS, 6.0, seed),
                };
                let delays = delays_in_a_crowd(&setup, MOVERS, every_seconds);
                all.arrivals.extend(delays.arrivals);
                all.departures.extend(delays.departures);
            }
            println!(
                "| {chip:?} | {field} | {} | {} |",
                summary(all.arrivals),
                summary(all.departures)
            );
        }
    }
}

fn main() {
    run_named(&[
        ("passing", passing),
        ("disturbed", disturbed),
        ("latency", latency),
        ("curves", curves),
        ("honesty", honesty),
        ("shelf", shelf),
        ("delays", delays_table),
    ]);
}
