#!/usr/bin/env python3
"""Run front-end.cir through one HITAG S request and reply, and check its timing.

Times are in carrier periods, counted from the moment the field comes on.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from array import array
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import fmean, linear_regression

NETLIST = Path(__file__).resolve().with_name("front-end.cir")
NGSPICE_TIMEOUT_S = 300
PERIOD_S = 8e-6
EDGE_S = 20e-9
STEP_S = 50e-9
SUPPLY_V = 3.3
ADC_CODES = 4096
MID_SCALE = ADC_CODES // 2
DEFAULT_COUPLING = 0.02
MAX_OFFSET_MV = 100

REQUEST = "11000"
REPLY = "11111" + f"{0xBC3B8810:032b}"
GAP = 8
SYMBOL = {"0": 20, "1": 28}
BLANK = 64
HALF_BIT = 16
GAPS = list(accumulate((SYMBOL[bit] for bit in REQUEST), initial=350))
REPLY_START = GAPS[-1] + 208
# Whether the tag loads its coil, for each half bit.
LOADS = [bit == half for bit in REPLY for half in "10"]
REPLY_END = REPLY_START + HALF_BIT * len(LOADS)
RECORD_END = REPLY_END + 200
# After the record the driver parks low without damp, to show the tank's own decay.
RUN_END = RECORD_END + GAP + 1

# The depth is that of HITAG S; HITAG µ asks for 90 %. The edges are those of HITAG µ.
MIN_DEPTH_PERCENT = 95
EDGE_BAND = 0.05
MAX_FALL = GAP / 2
MAX_RISE = min(SYMBOL["0"] / 2, SYMBOL["0"] - GAP - 3)
MAX_RECOVERY = 200
RECOVERY_BAND_CODES = 8


class SimulationError(Exception):
    """ngspice gave no usable result."""


@dataclass(frozen=True)
class Trace:
    """A waveform on an uneven time axis."""

    times: list[float]
    values: list[float]

    def at(self, time: float) -> float:
        """Interpolate linearly."""
        i = min(max(bisect_left(self.times, time), 1), len(self.times) - 1)
        share = (time - self.times[i - 1]) / (self.times[i] - self.times[i - 1])
        return self.values[i - 1] + share * (self.values[i] - self.values[i - 1])

    def between(self, start: float, end: float) -> "Trace":
        """Keep the points from start up to, but not including, end."""
        span = slice(bisect_left(self.times, start), bisect_left(self.times, end))
        return Trace(self.times[span], self.values[span])

    def peaks(self, start: int, end: int) -> "Trace":
        """Take the largest magnitude in each half period."""
        envelope = Trace([], [])
        for half in range(2 * start, 2 * end):
            part = self.between(half / 2, (half + 1) / 2)
            value, time = max(zip(map(abs, part.values), part.times, strict=True))
            envelope.times.append(time)
            envelope.values.append(value)
        return envelope

    def settles(self, target: float, band: float) -> float:
        """Find the time from which the trace stays within band of target.

        A trace that ends outside the band gives its last time.
        """
        errors = [abs(value - target) - band for value in self.values]
        if errors[-1] > 0:
            return self.times[-1]
        for i in reversed(range(len(errors) - 1)):
            if errors[i] > 0:
                share = errors[i] / (errors[i] - errors[i + 1])
                return self.times[i] + share * (self.times[i + 1] - self.times[i])
        return self.times[0]


@dataclass(frozen=True)
class Figures:
    """The content of figures.json. docs/front-end.md defines the figures."""

    coupling: float
    offset_mv: float
    loaded_q: float
    ring_down_periods: float
    ring_down_damped_periods: float
    gap_depth_percent: float
    gap_depth_undamped_percent: float
    fall_periods: float
    rise_periods: float
    overshoot_percent: float
    coil_vpp: float
    coil_peak_ma: float
    level_codes: int
    reply_codes_pp: int
    reply_polarity: int
    reply_clipped: bool
    comparator_idle_level: int
    comparator_wrong_half_bits: int
    comparator_extra_edges: int
    ac_coupling_periods: int
    recovery_periods: int
    residual_codes: int
    last_gap_period: int
    reply_start_period: int


def logic_source(node: str, highs: Iterable[tuple[float, float]]) -> str:
    """Write a source that is high during each (start, end); spans may overlap."""
    merged: list[tuple[float, float]] = []
    for start, end in highs:
        if merged and start <= merged[-1][1]:
            start = merged.pop()[0]
        merged.append((start, end))
    lines = [f"V{node} {node} 0 PWL("]
    for start, end in merged:
        rise, fall = start * PERIOD_S, end * PERIOD_S
        lines.append(
            f"+ {rise:.9f} 0 {rise + EDGE_S:.9f} {SUPPLY_V}"
            f" {fall:.9f} {SUPPLY_V} {fall + EDGE_S:.9f} 0"
        )
    return "\n".join([*lines, "+ )"])


def bench(coupling: float, offset_mv: float) -> str:
    """Wrap the netlist in what the FPGA and the tag's logic do."""
    gaps = [(gap, gap + GAP) for gap in GAPS]
    # The gate moves while the carrier is low, so that only whole periods pass.
    parked = [(a - 0.25, b - 0.25) for a, b in [*gaps, (RECORD_END, RUN_END + 1)]]
    halves = range(REPLY_START, REPLY_END, HALF_BIT)
    loads = [(t, t + HALF_BIT) for t, load in zip(halves, LOADS, strict=True) if load]
    pulse = f"0 {SUPPLY_V} 0 {EDGE_S} {EDGE_S} {PERIOD_S / 2 - EDGE_S} {PERIOD_S}"
    lines = [
        "HITAG S UID REQUEST",
        f".param coupling={coupling} offset={offset_mv / 1000}",
        NETLIST.read_text(encoding="utf-8"),
        f"Vcarrier carrier 0 PULSE({pulse})",
        f"Bcoil coil 0 V = V(carrier) * (1 - V(parked) / {SUPPLY_V})",
        logic_source("parked", parked),
        logic_source("damp", gaps),
        logic_source("blank", [(0, BLANK), *((a, b + BLANK) for a, b in gaps)]),
        logic_source("tag_load", loads),
        ".save i(L1) v(feed) v(tank) v(adc_signal) v(adc_level) v(comparator)",
        # The default tolerance of 1e-3 on a 20 V envelope is as large as a weak tag.
        ".options reltol=1e-5",
        f".tran {STEP_S} {RUN_END * PERIOD_S} 0 {STEP_S}",
        ".end\n",
    ]
    return "\n".join(lines)


def run_ngspice(deck: str) -> dict[str, Trace]:
    """Run a deck and return its saved vectors by name."""
    with tempfile.TemporaryDirectory() as directory:
        raw = Path(directory, "bench.raw")
        Path(directory, "bench.cir").write_text(deck, encoding="utf-8")
        try:
            result = subprocess.run(
                ["ngspice", "-n", "-b", "-r", raw.name, "bench.cir"],
                cwd=directory,
                capture_output=True,
                text=True,
                timeout=NGSPICE_TIMEOUT_S,
                check=False,
            )
        except FileNotFoundError:
            raise SimulationError("ngspice is not on PATH; install it") from None
        except subprocess.TimeoutExpired:
            raise SimulationError(f"ngspice took over {NGSPICE_TIMEOUT_S} s") from None
        if result.returncode or not raw.exists():
            raise SimulationError(f"ngspice failed:\n{result.stderr.strip()}")
        header, _, body = raw.read_bytes().partition(b"Binary:\n")
    rows = header.decode().splitlines()
    names = [row.split()[1] for row in rows if row.startswith("\t")]
    data = array("d", body)
    times = [time / PERIOD_S for time in data[:: len(names)]]
    if not times or times[-1] < RUN_END - 0.01:
        raise SimulationError(f"ngspice stopped early:\n{result.stderr.strip()}")
    return {
        name: Trace(times, data[i :: len(names)].tolist())
        for i, name in enumerate(names)
    }


def adc_code(volts: float) -> int:
    """Convert as an ideal 12-bit ADC does."""
    return min(max(round(volts / SUPPLY_V * ADC_CODES), 0), ADC_CODES - 1)


def edges(levels: Iterable[int]) -> int:
    """Count the changes of level."""
    return sum(a != b for a, b in pairwise(levels))


def time_constant(decay: Trace) -> float:
    """Fit an exponential to a trace that decays towards zero."""
    logs = [math.log(abs(value)) for value in decay.values]
    return -1 / linear_regression(decay.times, logs).slope


def depth_percent(steady: float, floor: float) -> float:
    """Give the modulation index (a - b) / (a + b)."""
    return 100 * (steady - floor) / (steady + floor)


def measure(
    traces: dict[str, Trace],
    codes: list[int],
    levels: list[int],
    coupling: float,
    offset_mv: float,
) -> Figures:
    """Measure the run. Gap figures are those of the field, in the worst gap."""
    field = traces["i(l1)"].peaks(GAPS[0] - 10, RUN_END)
    steady = fmean(field.between(GAPS[0] - 10, GAPS[0]).values)
    band = EDGE_BAND * steady
    floors, falls, damped, rises = [], [], [], []
    for gap, following in pairwise([*GAPS, REPLY_START]):
        off, on = field.between(gap - 1, gap + GAP), field.between(gap + GAP, following)
        floors.append(max(off.values[-2:]))
        falls.append(off.settles(floors[-1], band) - gap)
        damped.append(off.settles(0, steady / math.e) - gap)
        rises.append(on.settles(steady, band) - gap - GAP)
    highest = max(field.between(GAPS[0], REPLY_START).values)
    ring_down = time_constant(field.between(RECORD_END, RECORD_END + 4))
    undamped = max(field.between(RECORD_END, RECORD_END + GAP).values[-2:])

    idle = GAPS[0] - 1
    feed, tank = (traces[n].between(idle, idle + 1) for n in ("v(feed)", "v(tank)"))
    coil = [a - b for a, b in zip(feed.values, tank.values, strict=True)]

    # Each half bit is read at its end. Steps between neighbours leave out the droop.
    ends = range(REPLY_START + HALF_BIT, REPLY_END + 1, HALF_BIT)
    step = fmean(
        (codes[b] - codes[a]) * (1 if now else -1)
        for (a, before), (b, now) in pairwise(zip(ends, LOADS, strict=True))
        if before != now
    )
    sliced = [bool(levels[end]) for end in ends]
    wrong = sum(
        high != (load == (step > 0)) for high, load in zip(sliced, LOADS, strict=True)
    )
    # Chatter makes edges that the ends of the half bits do not show.
    extra = edges(levels[REPLY_START : REPLY_END + 1])
    extra -= edges([levels[REPLY_START], *sliced])
    reply = traces["v(adc_signal)"].between(REPLY_START, REPLY_END).values

    # Once the reply is over, only the charge it left on the capacitor remains.
    quiet = range(REPLY_END + 80, RECORD_END)
    tail = [traces["v(adc_signal)"].at(t) for t in quiet]
    tail = [volts - SUPPLY_V / 2 for volts in tail]

    # A clamped signal sits at mid-scale but shows no tag, so it is not yet recovered.
    recovered = GAPS[-1] + GAP + BLANK
    for period in range(recovered, REPLY_START + 1):
        if abs(codes[period] - MID_SCALE) > RECOVERY_BAND_CODES:
            recovered = period + 1

    return Figures(
        coupling=coupling,
        offset_mv=offset_mv,
        loaded_q=round(math.pi * ring_down, 2),
        ring_down_periods=round(ring_down, 2),
        ring_down_damped_periods=round(max(damped), 2),
        gap_depth_percent=round(depth_percent(steady, max(floors)), 2),
        gap_depth_undamped_percent=round(depth_percent(steady, undamped), 2),
        fall_periods=round(max(falls), 2),
        rise_periods=round(max(rises), 2),
        overshoot_percent=round(100 * (highest / steady - 1), 2),
        coil_vpp=round(max(coil) - min(coil), 1),
        coil_peak_ma=round(1000 * steady, 1),
        level_codes=adc_code(traces["v(adc_level)"].at(idle)),
        reply_codes_pp=round(abs(step)),
        reply_polarity=1 if step > 0 else -1,
        reply_clipped=min(reply) < 0.05 or max(reply) > SUPPLY_V - 0.05,
        comparator_idle_level=levels[REPLY_START],
        comparator_wrong_half_bits=wrong,
        comparator_extra_edges=extra,
        ac_coupling_periods=round(time_constant(Trace(list(quiet), tail))),
        recovery_periods=recovered - GAPS[-1],
        residual_codes=codes[REPLY_START] - MID_SCALE,
        last_gap_period=GAPS[-1],
        reply_start_period=REPLY_START,
    )


def missed_limits(figures: Figures) -> list[str]:
    """Describe each limit that the figures miss."""
    maxima = [
        ("fall time", figures.fall_periods, MAX_FALL, "periods"),
        ("rise time", figures.rise_periods, MAX_RISE, "periods"),
        ("overshoot", figures.overshoot_percent, 100 * EDGE_BAND, "%"),
        ("recovery time", figures.recovery_periods, MAX_RECOVERY, "periods"),
    ]
    missed = [
        f"{name} is {value:g} {unit}, over the limit of {limit:g}"
        for name, value, limit, unit in maxima
        if value > limit
    ]
    if (depth := figures.gap_depth_percent) < MIN_DEPTH_PERCENT:
        missed.append(
            f"gap depth is {depth:g} %, under the limit of {MIN_DEPTH_PERCENT}"
        )
    return missed


def main() -> int:
    """Simulate, write the four files and report the missed limits."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "out_dir",
        type=Path,
        metavar="OUT_DIR",
        help="where reply-adc.txt, reply-comparator.txt, reply.pm3 and figures.json go",
    )
    parser.add_argument(
        "--coupling",
        type=float,
        default=DEFAULT_COUPLING,
        metavar="K",
        help="coupling factor of the two coils (default %(default)s)",
    )
    parser.add_argument(
        "--offset",
        type=float,
        default=0.0,
        metavar="MV",
        help="the comparator's input offset in mV; positive favours high (default 0)",
    )
    args = parser.parse_args()
    if not 0 < args.coupling < 1:
        parser.error(f"coupling must be between 0 and 1, not {args.coupling:g}")
    if not abs(args.offset) <= MAX_OFFSET_MV:
        parser.error(
            f"offset must be within {MAX_OFFSET_MV} mV of 0, not {args.offset:g}"
        )

    try:
        args.out_dir.mkdir(parents=True, exist_ok=True)
        traces = run_ngspice(bench(args.coupling, args.offset))
        codes = [adc_code(traces["v(adc_signal)"].at(t)) for t in range(RECORD_END)]
        output = traces["v(comparator)"]
        levels = [int(output.at(t) > SUPPLY_V / 2) for t in range(RECORD_END)]
        figures = measure(traces, codes, levels, args.coupling, args.offset)
        report = json.dumps(asdict(figures), indent=2)
        files: dict[str, Iterable[object]] = {
            "reply-adc.txt": codes,
            "reply-comparator.txt": levels,
            "reply.pm3": [(code - MID_SCALE) // (ADC_CODES // 256) for code in codes],
            "figures.json": [report],
        }
        for name, lines in files.items():
            (args.out_dir / name).write_text("".join(f"{line}\n" for line in lines))
    except (OSError, SimulationError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2

    print(report)
    missed = missed_limits(figures)
    for limit in missed:
        print(f"error: {limit}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
