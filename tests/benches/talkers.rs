//! Several animal tags at once, in the resonant field.

use hitag::sim::Engine;
use hitag_tests::*;

const DRAWS: u64 = 100;

fn main() {
    println!(
        "| Tags | dB apart | All read | Some read, and flagged | None read, and flagged | Short, and not flagged | All read, yet flagged | Longest air when all are read |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let rows = [
        (1, 0.0),
        (2, 0.0),
        (2, 3.0),
        (2, 6.0),
        (2, 9.0),
        (2, 12.0),
        (2, 20.0),
        (3, 0.0),
        (3, 6.0),
        (3, 12.0),
    ];
    for (count, apart_db) in rows {
        let read = |seed| read_together(&animals_together(count, apart_db, seed), Engine::Verilog);
        let results: Vec<_> = (0..DRAWS).map(read).collect();
        let tally = |counts: &dyn Fn(&Separation) -> bool| {
            results.iter().filter(|result| counts(result)).count()
        };
        let whole = results.iter().filter(|result| result.read == count);
        println!(
            "| {count} | {apart_db} | {} | {} | {} | {} | {} | {:.2} s |",
            whole.clone().count(),
            tally(&|result| (1..count).contains(&result.read) && result.flagged),
            tally(&|result| result.read == 0 && result.flagged),
            tally(&|result| result.read < count && !result.flagged),
            tally(&|result| result.read == count && result.flagged),
            whole.map(|result| result.air).max().unwrap_or_default().as_secs_f64(),
        );
    }
}
