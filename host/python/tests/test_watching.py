import doctest
import json
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import hitag
import pytest

PASSING = """
[[tag]]
chip = 's256'
uid = '21A5B473'
arrives_ms = 300
leaves_ms = 2500
[[tag]]
chip = 'mu-iso18000'
uid = '04123456789A'
arrives_ms = 400
leaves_ms = 2500
"""


def test_a_tag_is_written_as_it_arrives_and_keeps_one_visit(simulate):
    reader, visits, read_back = simulate(PASSING), [], []
    for event in reader.watch(tags=True, duration=3.5, gap=0.2):
        if event.kind == "arrival":
            reader.tag(event.id).write(6, 1)
            read_back += reader.tag(event.id).read(6)
        elif event.type != "unreadable":
            visits.append(event)
    assert read_back == [1, 1]
    assert sorted(visit.id for visit in visits) == ["04123456789A", "21A5B473"]
    assert all(visit.duration_s > 1 for visit in visits)


def test_leaving_the_loop_still_logs_the_open_visit(reader):
    for _ in reader.watch(out="visits.jsonl"):
        break
    start, visit, stop = map(json.loads, Path("visits.jsonl").read_text().splitlines())
    assert (start["event"], visit["id"], stop["event"]) == ("start", "999000000112233", "stop")
    assert next(reader.watch()).kind == "arrival"


def test_statuses_come_only_if_asked_and_each_output_has_its_format(reader):
    assert {event.kind for event in reader.watch(duration=0.2)} == {"arrival", "visit"}
    out = ["log.csv", "ids.txt"]
    events = list(reader.watch(duration=0.2, status=True, name="east", out=out, format="id"))
    assert (events[0].event, {event.reader for event in events}) == ("start", {"east"})
    assert Path("ids.txt").read_bytes() == b"999000000112233\r\n"
    assert "#999000000112233" in Path("log.csv").read_text()


def test_a_failing_coil_raises_after_the_last_visits(simulate):
    reader, kinds = (
        simulate(f"[front_end]\nfault = 'open-coil'\nfault_from_ms = 900\n{PASSING}"),
        [],
    )
    with pytest.raises(hitag.ReaderError) as failure:
        for event in reader.watch(tags=True, duration=5):
            kinds.append(event.kind)
    assert (failure.value.kind, kinds[:4]) == ("front-end", ["arrival"] * 2 + ["visit"] * 2)


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_wait(simulate):
    reader = simulate("")
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        reader.read_animal_ids(timeout=1e5)
    assert reader.scan() == []


def test_ctrl_c_ends_a_watch_on_a_port_and_leaves_the_port_free():
    server = subprocess.Popen([os.environ["HITAG"], "serve"], stdout=subprocess.PIPE, text=True)
    with server:
        try:
            port = server.stdout.readline().strip()
            with pytest.raises(KeyboardInterrupt), hitag.Reader.open(port) as reader:
                for _ in reader.watch():
                    threading.Timer(0, os.kill, [os.getpid(), signal.SIGINT]).start()
            with hitag.Reader.open(port) as reader:
                assert reader.tag("21A5B473").read(0) == [0x21A5B473]
        finally:
            server.kill()


def test_a_capture_is_decoded_to_the_programs_own_record():
    program = [os.environ["HITAG"], "--json"]
    subprocess.run([*program, "--sim", "capture", "pet.pm3"], check=True)
    printed = subprocess.run([*program, "decode", "pet.pm3"], capture_output=True, check=True)
    found = hitag.decode("pet.pm3")
    assert [vars(record) for record in found] == [json.loads(printed.stdout)]
    assert found[0].id == "999000000112233"


def test_the_documented_examples_run(examples):
    assert doctest.testmod(hitag) == (0, 2)
    manual = examples.parent / "docs" / "guides" / "script-it.md"
    os.symlink(examples, "examples")
    blocks = re.findall(r"```pycon\n(.*?)```", manual.read_text(), re.DOTALL)
    test = doctest.DocTestParser().get_doctest("".join(blocks), {}, "scripting", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert failed == 0 and tried > 5


@pytest.mark.parametrize(
    ("script", "arguments", "printed"),
    [
        ("number_tags.py", ["--sim=two-tags.toml"], "21A5B473 is number 1\n21E5947C is number 2\n"),
        (
            "sort_animals.py",
            ["--sim=sheep-race.toml", "--seconds=4", "for-sale.csv"],
            "826012345600078 left\n826012345600079 right\n826012345600080 left\n",
        ),
    ],
)
def test_the_example_programs_print_what_they_should(examples, script, arguments, printed):
    command = [sys.executable, script, *arguments]
    assert (
        subprocess.run(command, cwd=examples, capture_output=True, text=True, check=True).stdout
        == printed
    )
