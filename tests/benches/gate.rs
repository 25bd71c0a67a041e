//! How soon `watch --tags` notices one tag among 100 that rest.

use hitag::sim::{Chip, Setup};
use hitag_tests::*;

const RESTING: usize = 100;
const MOVERS: usize = 8;
const SEEDS: u64 = 3;
const TARGET_SECONDS: f64 = 0.3;

fn summary(mut seconds: Vec<f64>) -> String {
    seconds.sort_by(f64::total_cmp);
    let quick = seconds.iter().filter(|&&seconds| seconds <= TARGET_SECONDS).count();
    let (median, worst) = (seconds[seconds.len() / 2], seconds[seconds.len() - 1]);
    format!("{median:.2} | {worst:.2} | {quick} of {}", seconds.len())
}

fn main() {
    println!(
        "| Tags | Field | Arrival: median, s | Worst | Within 0.3 s | Departure: median, s | Worst | Within 0.3 s |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    // A tag that talks first may cost a whole inventory, so the next one comes later.
    for (chip, every_seconds) in
        [(Chip::S256, 1.37), (Chip::MuIso18000, 1.37), (Chip::MuAdvanced, 7.37)]
    {
        for field in ["resonant", "square"] {
            let mut all = Delays::default();
            for seed in 1..=SEEDS {
                let setup = match field {
                    "resonant" => resonant_crowd(chip, RESTING + MOVERS, 0.008, 25.0, seed),
                    _ => Setup::from(&crowd(chip, RESTING + MOVERS, 6.0, seed)),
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
