//! `Em4095Interface`, with a module clock that comes and goes.

use crate::bench::*;
use hitag_hdl::shell::Em4095Interface;
use rand::Rng;

const MODULE_PERIOD_CLOCKS: usize = 10;
const SPARE_PERIOD_CLOCKS: usize = 12;
/// A whole number of both.
const STRETCH_CLOCKS: usize = 120;

/// One clock, with the rules that hold on all of them.
fn step(block: &mut Em4095Interface) {
    let (ticked, modulated) = (block.tick.val(), block.modulate.val());
    let may_modulate = block.ready.val() && !block.shutdown.val();
    block.edge();
    assert!(!(ticked && block.tick.val()), "ticks on two clocks in a row");
    assert!(!(block.modulate.val() && block.shutdown.val()), "the module's test mode");
    assert!(!(modulated && block.shutdown.val()), "SHD rose as MOD fell, with no margin");
    assert!(ticked || block.modulate.val() == modulated, "MOD changed without a tick");
    assert!(may_modulate || modulated || !block.modulate.val(), "MOD rose without a clock");
}

/// Returns the number of ticks.
fn stretch(block: &mut Em4095Interface, module_runs: bool) -> usize {
    let ticks = (0..STRETCH_CLOCKS).filter(|clock| {
        block.module_clock.next = module_runs && clock % MODULE_PERIOD_CLOCKS >= 5;
        block.spare_tick.next = clock % SPARE_PERIOD_CLOCKS == 0;
        step(block);
        block.tick.val()
    });
    ticks.count()
}

#[test]
fn ticks_with_the_module_or_else_with_the_spare() {
    let mut block = powered(Em4095Interface::default());
    for (module_runs, period_clocks) in
        [(false, SPARE_PERIOD_CLOCKS), (true, MODULE_PERIOD_CLOCKS), (false, SPARE_PERIOD_CLOCKS)]
    {
        stretch(&mut block, module_runs);
        assert_eq!(block.ready.val(), module_runs);
        assert_eq!(stretch(&mut block, module_runs), STRETCH_CLOCKS / period_clocks);
    }
}

#[test]
fn wakes_modulates_and_shuts_down() {
    let mut block = powered(Em4095Interface::default());
    assert!(block.shutdown.val() && !block.modulate.val());
    // Awake, field and module clock; then SHD and MOD.
    for (awake, field, module_runs, pins) in [
        (false, false, false, (true, false)),
        (true, false, false, (false, false)),
        (true, false, true, (false, true)),
        (true, true, true, (false, false)),
        (true, false, true, (false, true)),
        (false, false, true, (true, false)),
    ] {
        (block.awake.next, block.field.next) = (awake, field);
        stretch(&mut block, module_runs);
        assert_eq!((block.shutdown.val(), block.modulate.val()), pins);
    }
}

#[test]
fn keeps_its_rules_under_random_inputs() {
    let (mut block, mut random) = (powered(Em4095Interface::default()), seeded(1));
    let (mut modulated_clocks, mut shutdown_clocks) = (0, 0);
    for _ in 0..20_000 {
        block.module_clock.next ^= random.random_bool(0.3);
        block.spare_tick.next = random.random_bool(0.3);
        block.awake.next ^= random.random_bool(0.05);
        block.field.next ^= random.random_bool(0.1);
        step(&mut block);
        modulated_clocks += usize::from(block.modulate.val());
        shutdown_clocks += usize::from(block.shutdown.val());
    }
    assert!(modulated_clocks > 1000 && shutdown_clocks > 1000);
}
