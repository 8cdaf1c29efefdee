"""Random stations, for tests: small yards and single lines that use all that a station file can say."""

import tempfile
from pathlib import Path
from random import Random

from plc.station import Station, load_station
from simulators.campaign.layouts.lines import single_line
from simulators.campaign.layouts.present_day import resignal
from simulators.campaign.layouts.rules import RULEBOOK, add_rules, exempt_any_signal
from simulators.campaign.layouts.sketch import Sketch
from simulators.campaign.layouts.yards import yard

RULEBOOK_FILE = "random-rules.toml"
FIRST_PRESENT_DAY_SEED = 10_000


def random_station(seed: int) -> Station:
    with tempfile.TemporaryDirectory() as folder:
        return load_station(write_random_station(seed, Path(folder)))


def write_random_station(seed: int, folder: Path) -> Path:
    """Writes the station file, and its rulebook beside it."""
    (folder / RULEBOOK_FILE).write_text(RULEBOOK, encoding="utf-8")
    (path := folder / f"random-{seed}.toml").write_text(random_station_text(seed), encoding="utf-8")
    return path


def random_station_text(seed: int) -> str:
    sketch = Sketch(Random(seed))
    (yard if sketch.chance(0.6) else single_line)(sketch)
    add_rules(sketch)
    is_present_day = seed >= FIRST_PRESENT_DAY_SEED
    (resignal if is_present_day else exempt_any_signal)(sketch)
    rulebook = "mainline" if is_present_day else RULEBOOK_FILE
    return f'format = 1\nname = "Random {seed}"\nrulebook = "{rulebook}"\n{sketch.text()}'
