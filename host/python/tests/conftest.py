import os
import signal
from pathlib import Path

import hitag
import pytest

ROOT = Path(__file__).parents[3]
ENGINE = os.environ.get("HITAG_TEST_ENGINE")

# A shell's background jobs ignore Ctrl-C, and the tests that send it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["HITAG_KEY", "HITAG_PASSWORD", "HITAG_TAG_PASSWORD"]:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def simulate():
    def in_scene(text):
        Path("scene.toml").write_text(text)
        return hitag.Reader.simulated("scene.toml", engine=ENGINE)

    return in_scene


@pytest.fixture
def reader():
    with hitag.Reader.simulated(engine=ENGINE) as reader:
        yield reader
