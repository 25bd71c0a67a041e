//! Long listening to nothing but noise, and an hour of watching.

use hitag::FrontEnd;
use hitag::sim::{Engine, Setup};
use hitag_tests::*;
use std::time::Duration;

const NOISE_TIME: Duration = Duration::from_secs(600);

fn noise(front_end: FrontEnd, snr_db: f64) -> Rig {
    let mut scene = Setup::default();
    (scene.front_end.kind, scene.front_end.snr_db) = (front_end, snr_db);
    Rig::on(&scene, Engine::Verilog)
}

fn main() {
    let listening = std::thread::spawn(|| {
        assert!(
            noise(FrontEnd::Adc, 0.0)
                .reader
                .read_broadcast(NOISE_TIME)
                .is_err_and(|error| error.exit_status() == 3)
        );
        println!("no ID in 10 minutes of listening to noise");
        for (front_end, snr_db) in [(FrontEnd::Adc, 0.0), (FrontEnd::Comparator, 30.0)] {
            let (mut rig, mut scans, mut doubtful) = (noise(front_end, snr_db), 0, 0);
            while rig.reader.elapsed() < NOISE_TIME {
                let scan = rig.reader.scan(None, |_| ()).unwrap();
                assert!(scan.tags.is_empty() && scan.broadcasts.is_empty(), "{scan:?}");
                (scans, doubtful) = (scans + 1, doubtful + u32::from(scan.may_be_incomplete));
            }
            println!(
                "no ID in 10 minutes of scanning noise with the {}: {scans} scans, {doubtful} \
                 marked incomplete",
                front_end.name()
            );
        }
    });

    let (mut visits, mut marks, mut resident) = (0, Vec::new(), Vec::new());
    let mut rig = Rig::on(&Setup::built_in(), Engine::Verilog);
    let simulator = rig.simulator.clone();
    let mut next_visit = Duration::ZERO;
    let watch = |ended: Vec<hitag::Visit>, now: Duration| {
        if now >= next_visit {
            simulator.set_stay(0, simulator.period()..simulator.period() + 400_000);
            next_visit += Duration::from_secs(10);
        }
        assert!(ended.iter().filter_map(|visit| visit.id.id()).all(|id| id == "999000000112233"));
        visits += ended.iter().filter(|visit| visit.reason.is_none()).count();
        let blind =
            |visit: &hitag::Visit| Some((visit.reason?, visit.last_seen - visit.first_seen));
        marks.extend(ended.iter().filter_map(blind));
        if now.as_secs() / 1200 >= resident.len() as u64 {
            resident.push(resident_kib());
        }
        now < Duration::from_secs(3600)
    };
    rig.reader.watch_while(false, Duration::from_secs(2), watch);
    println!(
        "an hour of watching: {visits} of 360 visits; resident KiB every 20 minutes: {resident:?}"
    );
    println!("marked unreadable {} times: {marks:.2?}", marks.len());
    listening.join().unwrap();
}
