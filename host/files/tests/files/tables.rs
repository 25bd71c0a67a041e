use hitag_files::recording::Options;

use crate::support::*;

const PERIODS: usize = 96;

/// The square wave at two rows a period. `row` gets the row number, its time in seconds and
/// its voltage.
fn table(header: &str, row: impl Fn(usize, f64, f64) -> String) -> String {
    let volts = |index: usize| if is_high(index / 2) { 1.25 } else { -0.05 };
    let rows = (0..2 * PERIODS).map(|index| row(index, index as f64 * 4e-6, volts(index)) + "\n");
    header.to_owned() + &rows.collect::<String>()
}

fn timed(header: &str) -> String {
    table(header, |_, seconds, volts| format!("{seconds:.6},{volts}"))
}

fn indexed(header: &str) -> String {
    table(header, |index, _, volts| format!("{index},{volts}"))
}

#[track_caller]
fn assert_square_wave(text: impl AsRef<[u8]>) {
    assert_eq!(samples("a.csv", text), square_wave(PERIODS));
}

#[track_caller]
fn assert_table_refused(text: &str, wording: &str) {
    assert_refused(read_recording("a.csv", text, &Options::default()), wording);
}

#[test]
fn titles_and_comments_may_precede_the_numbers() {
    for header in [
        "",
        "time,value\n",
        "A 5\" coil, second try\n\n\"Time (s)\",\"CH1, probe\"\n",
        "# made today\n# t,u(t)\n",
        "Record Length,192\nSource,CH1\nSecond,Volt\n",
        "x-axis,1\nsecond,Volt\n-0.000004,\n",
    ] {
        assert_square_wave(timed(header));
    }
    assert_square_wave(timed("time,value\n") + ",\n# end\nMean,0.6\n0.0007");
}

#[test]
fn delimiters_and_decimal_commas_are_detected() {
    let plain = timed("Time [s],U [V]\n");
    for delimiter in [";", "\t", "|", "   ", " ; "] {
        assert_square_wave(plain.replace(',', delimiter));
        assert_square_wave(plain.replace(',', delimiter).replace('.', ","));
    }
    assert_square_wave(plain.replace(',', ", "));
    assert_square_wave(utf16(&plain.replace('\n', ",\r\n"), u16::to_le_bytes));
    assert_square_wave(table("", |_, time, volts| {
        format!("\"{time}\",\"{volts}\"").replace('.', ",")
    }));
    assert_table_refused(&plain.replace('.', ","), "line 1: there are 2 titles but 4 columns");
}

#[test]
fn one_column_is_one_sample_a_period() {
    for text in ["-0.5\n0.25\n1\n", "Spannung\n-0,5\n0,25\n1\n", "1,05\n1,10\n1,15\n"] {
        assert_eq!(samples("a.csv", text), [-511, 0, 511], "{text}");
    }
    assert_eq!(samples("a.csv", "0,10\n1,20\n2,30\n"), [-511, 0, 511]);
}

#[test]
fn the_time_unit_comes_from_the_titles() {
    for (header, per_second) in [
        ("time_ms,v\n", 1e3),
        ("timeMs,v\n", 1e3),
        ("Time,Channel A\n(ms),(V)\n\n", 1e3),
        ("Zeit [µs],v\n", 1e6),
        ("t/us,v\n", 1e6),
        ("time_us,0\n-58,NaN\nn/a,1\n", 1e6),
        ("Time,ADC\nus,counts\n", 1e6),
        ("ns,v\n", 1e9),
    ] {
        assert_square_wave(table(header, |_, time, volts| {
            format!("{},{volts}", time * per_second - 50.0)
        }));
    }
    let unitless = table("time,v\n", |index, _, volts| format!("{},{volts}", 4 * index));
    assert_table_refused(&unitless, "line 1: the time column has no unit");
    let clock = table("time,v\n", |index, _, volts| format!("12:00:00.{:06},{volts}", 4 * index));
    assert_table_refused(&clock, "\"time\" does not hold plain numbers");
    for text in [unitless, clock, indexed("")] {
        let options = Options { sample_rate_hz: Some(250e3), ..Options::default() };
        assert_eq!(
            read_recording("a.csv", text, &options).unwrap()[0].samples,
            square_wave(PERIODS)
        );
    }
}

#[test]
fn the_sample_rate_may_be_stated_above_the_table() {
    assert_square_wave(table("; Samplerate: 250 kHz\nlogic\n", |_, _, volts| volts.to_string()));
    assert_square_wave(indexed("Sample Interval,4e-06\nsample,CH1\n"));
    assert_square_wave(indexed("Sampling rate (kHz),250\nn,CH1\n"));
    assert_square_wave(indexed("X,CH1,Start,Increment,\nSequence,Volt,-1e-3,4e-6\n"));
}

#[test]
fn time_may_be_in_any_column() {
    assert_square_wave(table("v,time\n", |_, time, volts| format!("{volts},{time}")));
    assert_square_wave(table(",t,v\n", |index, time, volts| format!("{index},{time},{volts}")));
    assert_square_wave(table("", |index, time, volts| match index {
        0 => format!("Record Length,192,,{time},{volts},"),
        _ => format!(",,,{time},{volts},"),
    }));
}

#[test]
fn uneven_and_rounded_times_are_followed() {
    let edges = "Time [s],Channel 0\n0,1\n0.000016,0\n0.000048,1\n0.000056,0\n0.000064,0\n";
    assert_eq!(samples("a.csv", edges)[..8], [200, 200, -200, -200, -200, -200, 200, -200]);
    let rounded = samples("a.csv", table("", |_, time, volts| format!("{time:.5},{volts}")));
    assert_eq!(rounded[..15], square_wave(15));
    assert!(rounded.len().abs_diff(PERIODS) <= 1);
}

#[test]
fn several_signals_are_ranked_and_can_be_named() {
    let text = table("t,Supply (V),Noise (V),Tag (V)\n", |index, time, volts| {
        format!("{time},5,{},{volts}", index * index % 7)
    });
    let candidates = read_recording("a.csv", &text, &Options::default()).unwrap();
    assert_eq!(channel_names(&candidates), ["Tag (V)", "Noise (V)"]);
    assert_eq!(read_recording("a.csv", &text, &named("noise")).unwrap(), candidates[1..]);
}

#[test]
fn faults_amid_the_samples_name_their_line() {
    let good = timed("time,v\n");
    for (row, wording) in [
        ("0.000040,", "line 12: column 2 is empty"),
        ("0.000040,9.9E37", "line 12: \"9.9E37\" in column 2 is not a usable number"),
        ("#N/A,1.25", "line 12: \"#N/A\" in column 1"),
        ("0.000001,1.25", "line 12: the time or index goes back"),
    ] {
        assert_table_refused(&good.replace("0.000040,1.25", row), wording);
    }
    assert_table_refused(
        "adc;x\n987;1\n1.024;1\n990;1\n",
        "line 3: \"1.024\" may have a thousands",
    );
    assert_table_refused("time,v\n0,1 V\n0.000008,2 V\n", "no column of samples");
    assert_table_refused("sample,v\n0,\n1,\n2,\n", "no column of samples");
    assert_table_refused(&"1,2,".repeat(500), "one sample on each row");
}
