//! Air time per tag, beside the textbook strategy, both through the gateware.

use hitag::sim::{Chip, Engine};
use hitag::{Family, InventoryOptions};
use hitag_tests::*;

/// Periods per tag: the mean and the worst over the seeds.
fn measure(chip: Chip, count: usize, latency_ms: f64, textbook: bool, seeds: u64) -> String {
    let mut options = InventoryOptions::default();
    options.textbook = textbook;
    let per_tag = (1..=seeds).map(|seed| {
        let mut scene = crowd(chip, count, 6.0, seed);
        scene.latency_ms = latency_ms;
        let mut rig = Rig::on(&scene, Engine::Verilog);
        let inventory = rig.reader.inventory(family_of(chip).unwrap(), &options, |_| ()).unwrap();
        assert_eq!(uids_found(&inventory), uids_in(&scene), "{count} of {chip:?}, seed {seed}");
        inventory.air_periods as f64 / count as f64
    });
    let per_tag: Vec<_> = per_tag.collect();
    format!(
        "{:.0} ({:.0})",
        per_tag.iter().sum::<f64>() / seeds as f64,
        per_tag.iter().copied().fold(0.0, f64::max)
    )
}

fn main() {
    println!("Carrier periods a tag: mean (worst). Every tag was found, with no timing breach.\n");
    println!(
        "| Family | Tags | Seeds | hitag | With 16 ms of latency | Textbook |\n|---|---|---|---|---|---|"
    );
    for (chip, counts) in [(Chip::MuAdvancedPlus, [20, 200, 2000]), (Chip::S256, [20, 100, 1000])] {
        for count in counts {
            let seeds = if count < 1000 { 20 } else { 2 };
            let [ours, late, textbook] = [(1.0, false), (16.0, false), (1.0, true)]
                .map(|(latency_ms, textbook)| measure(chip, count, latency_ms, textbook, seeds));
            let family: Family = family_of(chip).unwrap();
            println!("| {family} | {count} | {seeds} | {ours} | {late} | {textbook} |");
        }
    }
}
