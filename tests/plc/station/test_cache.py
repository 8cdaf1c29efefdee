"""A station from the cache equals one that is built, and the cache never serves anything else."""

import os
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import pytest

import plc.station
import plc.table.audit.own
from plc.basics.expr import FALSE, TRUE, Const
from plc.basics.problems import InputError
from plc.drawing import drawing_of
from plc.layout.finding import BUNDLED
from plc.logic.build import Logic
from plc.logic.program import Coil, expressions
from plc.station import Station, load_station
from plc.station.cache import folder
from plc.station.cache.expressions import Stored
from plc.station.load import bundled_stations
from plc.station.retained import locking_fingerprint
from plc.table.destinations import destinations_of
from plc.table.table import ControlTable
from simulators.campaign.random_run import run_campaign
from tests.plc.table.audit.tables import rows_of, save
from tests.support import PASSING_LOOP, ROOT, by_size

ALL = ["derive_table", "build_logic", "compile_program"]
WITH_FEATURES = sorted(str(path.relative_to(ROOT)) for path in (ROOT / "tests/data/present-day").glob("*.toml"))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ENTREVIA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def built(cache, monkeypatch):
    """Loads a station whole, and returns the steps that the cache did not spare it."""
    steps = []
    for name, home in {**dict.fromkeys(ALL, plc.station), "table_to_run": plc.table.audit.own}.items():
        step = getattr(home, name)
        monkeypatch.setattr(home, name, lambda *given, n=name, step=step: (steps.append(n), step(*given))[1])

    def load(station=PASSING_LOOP, **settings):
        steps.clear()
        assert load_station(station, settings).compiled.solvers
        return list(steps)

    return load


@pytest.fixture
def own(tmp_path):
    """A station with a rulebook and a table of its own."""
    shutil.copy(BUNDLED / "rulebooks/standard.toml", tmp_path / "rules.toml")
    save(rows_of(Station(load_station(PASSING_LOOP).layout)), tmp_path / "table.csv")
    text = PASSING_LOOP.read_text().replace('"standard"', '"rules.toml"\ntable = "table.csv"')
    (tmp_path / "station.toml").write_text(text)
    return tmp_path / "station.toml"


def edit(path, old, new):
    """Its time stays as it was, as after a copy that keeps times."""
    before, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def values(record):
    return [getattr(record, each.name) for each in fields(record)]


def history(station):
    scans = []

    def observe(now_ms, inputs, request, result):
        changes = [(each.instance.name, *each[1:]) for each in result.changes]
        scans.append((now_ms, changes, result.outputs, result.reply, result.events, result.touched))

    assert not run_campaign(station, 1, 60, [observe]).failure
    assert any(reply and reply.reasons for _, _, _, reply, _, _ in scans), "no refusal was explained"
    return scans


def assert_equal(cached, fresh):
    for table in ("derived_table", "table"):
        ours, theirs = (getattr(each, table).routes for each in (cached, fresh))
        assert [(name, values(each)) for name, each in ours.items()] == [(n, values(r)) for n, r in theirs.items()]
    # Block types are equal only if they are the same object.
    assert list(map(values, cached.program.rungs)) == list(map(values, fresh.program.rungs))
    assert values(cached.program)[:-1] == values(fresh.program)[:-1]
    assert cached.program.fingerprint == fresh.program.fingerprint
    assert (cached.logic.holdings, cached.logic.promises) == (fresh.logic.holdings, fresh.logic.promises)
    assert locking_fingerprint(cached) == locking_fingerprint(fresh)
    for name in ("slots", "names", "states", "watchers", "digest"):
        assert getattr(cached.compiled, name) == getattr(fresh.compiled, name)
    assert [each.__code__ for each in cached.compiled.solvers] == [each.__code__ for each in fresh.compiled.solvers]
    assert history(cached) == history(fresh)


@pytest.mark.parametrize("name", [*by_size(bundled_stations()), *WITH_FEATURES])
def test_cached_equals_fresh(built, name):
    name = ROOT / name if name in WITH_FEATURES else name
    assert (built(name), built(name)) == (ALL, [])
    cached = load_station(name)
    assert_equal(cached, Station(cached.layout))


def test_a_station_s_own_table_is_cached_too(built, own):
    assert "table_to_run" in built(own)
    assert built(own) == []
    cached = load_station(own)
    assert cached.table is not cached.derived_table
    assert_equal(cached, Station(cached.layout))


def test_an_aspect_that_only_a_rulebook_knows_keeps_its_block(built, tmp_path):
    aspects = '{ stop = ["red"], caution = ["yellow"], medium = ["white"], clear = ["green"] }'
    (tmp_path / "rules.toml").write_text(f'format = 1\nname = "Own"\n[signal_types.main]\naspects = {aspects}\n')
    (path := tmp_path / "station.toml").write_text(PASSING_LOOP.read_text().replace('"standard"', '"rules.toml"'))
    assert (built(path), built(path)) == (ALL, [])
    cached = load_station(path)
    assert "signal_medium" in [block.name for block in cached.program.block_types]
    assert_equal(cached, Station(cached.layout))


def test_a_drawing_is_cached_beside_the_other_parts(built):
    first = load_station(PASSING_LOOP)
    drawing = first.of_layout("drawing", drawing_of)
    assert first.compiled
    assert built() == []
    assert load_station(PASSING_LOOP).of_layout("drawing", pytest.fail) == drawing == drawing_of(first.layout)


def test_destinations_are_cached_for_the_station_s_table_and_no_other(built):
    first = load_station(PASSING_LOOP)
    found = first.of_table("destinations", destinations_of)
    assert found["W"]
    assert load_station(PASSING_LOOP).of_table("destinations", pytest.fail) == found == destinations_of(first.table)
    other = load_station(PASSING_LOOP)
    other.table = Station(other.layout).table
    assert other.of_table("destinations", lambda table: "built") == "built"


def test_what_the_parts_share_stays_one_object(built):
    built()
    cached = load_station(PASSING_LOOP)
    assert cached.compiled.program is cached.program
    assert cached.table.layout is cached.layout
    assert all(route is cached.table.routes[route.id] for lock in cached.logic.claims.locks for route in lock.routes)
    constants = [each for rung in cached.program.rungs for each in expressions(rung) if isinstance(each, Const)]
    assert {id(each) for each in constants} == {id(TRUE), id(FALSE)}


def test_expressions_are_shared_between_rungs_just_as_in_a_fresh_program(built):
    def sharing(program):
        numbers = {}

        def walk(expr):
            terms = getattr(expr, "terms", [expr.term] if hasattr(expr, "term") else [])
            return terms and (numbers.setdefault(id(expr), len(numbers)), [walk(each) for each in terms])

        return [walk(each) for rung in program.rungs for each in expressions(rung)]

    built("junction-1889")
    cached = load_station("junction-1889")
    assert sharing(cached.program) == sharing(Station(cached.layout).program)


def test_nothing_is_left_to_build_during_a_cycle(built, monkeypatch):
    built()
    lazy, whole = load_station(PASSING_LOOP), load_station(PASSING_LOOP)
    whole.build_all()
    assert lazy.compiled
    monkeypatch.setattr(Stored, "expr", None)
    assert whole.program.fingerprint
    with pytest.raises(TypeError):
        assert lazy.program.fingerprint


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("station.toml", "length_m = 400", "length_m = 401"),
        ("station.toml", "clear_delay_s = 2", "clear_delay_s = 3"),
        ("rules.toml", '"yellow"', '"orange"'),
        ("table.csv", "\nW→loop,", "\nW-loop,"),
    ],
)
def test_a_change_to_any_file_misses(built, own, file, old, new):
    first = built(own)
    edit(own.parent / file, old, new)
    assert built(own) == first != []


def test_other_settings_miss(built):
    assert [built(), built(approach_release_s=90), built(approach_release_s=90), built()] == [ALL, ALL, [], []]


def test_the_order_of_the_elements_counts(built, own):
    """It gives the addresses of the tags."""
    first, main, loop = built(own), "main = { length_m = 400 }\n", "loop = { length_m = 400 }\n"
    edit(own, main + loop, loop + main)
    assert built(own) == first


def test_a_table_that_has_become_unsafe_is_refused(built, own):
    built(own)
    edit(own.parent / "table.csv", "reverse", "normal")
    for _ in range(2):
        with pytest.raises(InputError, match="unsafe"):
            built(own)


def test_a_table_that_is_saved_during_the_build_is_not_kept_under_the_old_key(built, own):
    station = load_station(own)
    assert station.derived_table
    edit(own.parent / "table.csv", "\nW→loop,", "\nW-loop,")
    assert "route.W-loop" in station.compiled.slots
    edit(own.parent / "table.csv", "\nW-loop,", "\nW→loop,")
    assert "route.W→loop" in load_station(own).compiled.slots


def test_an_edited_product_misses(cache, tmp_path):
    shutil.copytree(ROOT / "plc", tmp_path / "plc")
    source = tmp_path / "plc/layout/running.py"

    def keys_after(first="pass"):
        code = f"import sys, plc.station; {first}; plc.station.load_station(sys.argv[1]).table"
        subprocess.run([sys.executable, "-c", code, PASSING_LOOP], cwd=tmp_path, check=True)
        return len(list(cache.iterdir()))

    assert (keys_after(), keys_after()) == (1, 1)
    edit(source, "RUN_IN_M_PER_S = 10", "RUN_IN_M_PER_S = 11")
    assert keys_after() == 2
    # This process runs the old source, so it must not write under the key of the new.
    assert keys_after(f"open({str(source)!r}, 'a').write('# Edited.')") == 2
    assert keys_after("import importlib.util as u, plc.station.cache.keys as k; k.MAGIC_NUMBER = b'new'") == 3
    assert keys_after() == 4


def without_a_route(station):
    return ControlTable(station.layout, dict(list(station.table.routes.items())[1:]))


def with_a_coil(station):
    return Logic(replace(station.program, rungs=(*station.program.rungs, Coil("added", TRUE))), station.logic.claims)


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("part", ["given", "derived_table", "table", "logic"])
def test_a_station_with_another_part_neither_reads_nor_writes_what_follows(built, part, warm):
    fresh = Station(load_station(PASSING_LOOP).layout)
    if warm:
        built()
    if part == "given":
        changed = Station(fresh.layout, without_a_route(fresh))
    else:
        changed = load_station(PASSING_LOOP)
        setattr(changed, part, (with_a_coil if part == "logic" else without_a_route)(fresh))
    assert changed.compiled.digest != fresh.compiled.digest
    assert built() == ([] if warm else ALL)
    assert load_station(PASSING_LOOP).compiled.digest == fresh.compiled.digest


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[:-1],
    "longer": lambda data: data + b"\0",
    "one name changed": lambda data: data.replace(b"loop", b"pool", 1),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_built_again(built, cache, damage):
    built()
    for entry in cache.iterdir():
        entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert (built(), built()) == (ALL, [])


def test_an_entry_that_cannot_be_unpacked_is_built_again(built, cache):
    built()
    for entry in list(cache.iterdir()):
        folder.write(entry.name, lambda: b"no pickle")
    assert (built(), built()) == (ALL, [])


def test_the_entry_of_another_station_is_not_taken(built, cache):
    built()
    [ours] = cache.glob("*.logic")
    built(approach_release_s=90)
    [other] = set(cache.glob("*.logic")) - {ours}
    other.replace(ours)
    assert built() == ["build_logic"]


def test_the_cache_is_private_whatever_the_umask(built, cache):
    before = os.umask(0)
    try:
        built()
    finally:
        os.umask(before)
    assert [stat.S_IMODE(each.stat().st_mode) for each in (cache, *cache.iterdir())] == [0o700, 0o600, 0o600, 0o600]


@pytest.mark.parametrize("mode", [0o770, 0o707, 0o1777])
def test_a_folder_that_others_can_write_is_left_alone(built, cache, mode):
    built()
    cache.chmod(mode)
    assert built() == built(approach_release_s=90) == ALL
    assert len(list(cache.iterdir())) == 3


def test_the_folder_of_another_user_is_left_alone(built, monkeypatch):
    built()
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert built() == ALL


@pytest.mark.parametrize("kind", ["writable", "link", "pipe", "folder"])
def test_only_a_private_plain_file_is_an_entry(built, cache, tmp_path, kind):
    built()
    [entry] = cache.glob("*.logic")
    if kind == "writable":
        entry.chmod(0o620)
    else:
        moved = entry.rename(tmp_path / "moved")
        {"link": lambda: entry.symlink_to(moved), "pipe": lambda: os.mkfifo(entry), "folder": entry.mkdir}[kind]()
    assert built() == ["build_logic"]
    assert len(list(cache.iterdir())) == 3


def test_it_lies_in_the_user_s_cache_folder(built, tmp_path, monkeypatch):
    monkeypatch.delenv("ENTREVIA_CACHE")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for setting, place in ((str(tmp_path / "xdg"), "xdg"), ("relative", ".cache")):
        monkeypatch.setenv("XDG_CACHE_HOME", setting)
        assert (built(), built()) == (ALL, [])
        assert len(list((tmp_path / place / "entrevia").iterdir())) == 3


@pytest.mark.parametrize("home", ["missing", "file", "off"])
def test_it_works_without_a_cache(built, tmp_path, monkeypatch, home):
    (tmp_path / "file").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("ENTREVIA_CACHE", "off" if home == "off" else "")
    monkeypatch.setenv("HOME", str(tmp_path if home == "off" else tmp_path / home))
    assert built() == built() == ALL
    assert [each.name for each in tmp_path.iterdir()] == ["file"]


def test_a_disk_that_takes_no_more_is_no_error_and_keeps_no_draft(cache):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    code = f"import sys, plc.station; {limit}; plc.station.load_station(sys.argv[1]).compiled"
    subprocess.run([sys.executable, "-Bc", code, PASSING_LOOP], cwd=ROOT, check=True)
    assert list(cache.iterdir()) == []


@pytest.mark.parametrize(("limit", "value"), [("MAX_ENTRIES", 3), ("MAX_BYTES", 3500)])
def test_the_entries_used_least_recently_make_room(cache, monkeypatch, limit, value):
    monkeypatch.setattr(folder, limit, value)
    names = [f"{number:064}.logic" for number in range(4)]
    for age, name in enumerate(names[:3]):
        folder.write(name, lambda: bytes(1000))
        os.utime(cache / name, (age, age))
    (cache / "notes.txt").write_bytes(bytes(5000))
    assert folder.read(names[0])
    folder.write(names[3], lambda: bytes(1000))
    assert {each.name for each in cache.iterdir()} == {*names, "notes.txt"} - {names[1]}


def test_a_reader_never_meets_half_an_entry(cache):
    name, contents = f"{0:064}.logic", [bytes([number]) * 300_000 for number in range(4)]

    def write_and_read(content):
        return [folder.write(name, lambda: content) or folder.read(name) for _ in range(10)]

    with ThreadPoolExecutor(4) as pool:
        assert all(each in contents for found in pool.map(write_and_read, contents) for each in found)


def test_the_tests_have_a_cache_of_their_own(request):
    assert folder.location().name.startswith("cache-of-tests-")
    request.getfixturevalue("monkeypatch")
    assert folder.location() is None
