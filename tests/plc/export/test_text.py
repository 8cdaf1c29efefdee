import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from io_maps.wiring import load_wiring
from plc.export.blocks import BlockText, global_names
from plc.export.jobs import TABLED_FROM
from plc.export.lint import lint
from plc.export.mermaid import all_block_types
from plc.export.model import Project
from plc.export.names import comment, identifiers, is_reserved
from plc.export.st import structured_text
from tests.plc.export.twins import ODD_NAMES, exported, scrambled_wires
from tests.support import PASSING_LOOP, station


@pytest.fixture(scope="module")
def text():
    return exported(station(PASSING_LOOP))


def test_each_block_type_is_one_commented_function_block(text):
    for block in station(PASSING_LOOP).program.block_types:
        [body] = re.findall(rf"\*\)\nFUNCTION_BLOCK FB_{block.name.upper()}\n(.*?)END_FUNCTION_BLOCK", text, re.DOTALL)
        assert block.summary in text
        assert "CASE state OF" in body
        assert ("waited : TIME;" in body) == bool(block.timers)
    assert text.endswith("END_CONFIGURATION\n")


def test_only_the_states_of_locks_and_the_like_are_retained(text):
    [retained] = re.findall(r"RETAIN\n(.*?)END_VAR", text, re.DOTALL)
    assert set(re.findall(r": (\w+?)(?:_\d+)?;", retained)) == {
        "E_STARTUP",
        "E_LATCH",
        "E_ROUTE",
        "E_LOCK",
        "E_AUTHORITY",
        "DWORD",
    }


def test_a_plain_sheet_keeps_its_addresses(text):
    assert "I_section_west_clear AT %IX0.0 : BOOL;" in text
    assert "Q_point_1_to_reverse AT %QX0.1 : BOOL;" in text


def test_devices_lie_end_to_end_with_their_gaps():
    loop = station(PASSING_LOOP)
    text = exported(loop, scrambled_wires(loop), first_byte=100)
    assert "%IX100.0 to %IX106.6: device hut 0, di, start 16, size 55" in text
    assert "%IX106.7 to %IX112.7: device hut 1, di, start 18, size 49" in text
    assert "AT %IX100.6 : BOOL; (* di 22: section.east.clear *)" in text
    assert "fresh := g_device_ok[1];\ng_section_clear[1] := fresh AND NOT I_section_west_clear;" in text


def test_registers_are_words_beyond_the_bits():
    loop = station(PASSING_LOOP)
    text = exported(loop, scrambled_wires(loop))
    last_byte = max(map(int, re.findall(r"%[IQ]X(\d+)", text)))
    # Version 1.0.0 had it there, just beyond its last byte. The buttons that came later end before that word.
    assert "IW_hut_2_ir_1 AT %IW21 : WORD;" in text
    assert last_byte < 2 * 21
    assert "I_section_loop_clear := (IW_hut_2_ir_1 AND 16#0010) <> 16#0000;" in text
    assert "%QW100 to %QW102: device hut 2, hr, start 1, size 3" in exported(
        loop, scrambled_wires(loop), first_word=100
    )
    assert lint(text) == []


def test_a_tag_with_no_wire_reads_false_and_drives_nothing():
    loop = station(PASSING_LOOP)
    unwired = ("section.west.clear", "signal.W.red")
    text = exported(loop, [wire for wire in load_wiring(loop).wires if wire.tag not in unwired])
    assert "g_section_clear[section_west] := FALSE;" in text
    assert "g_section_valid[section_west] := FALSE;" in text
    assert not re.search(r"\bQ_signal_W_red\b", text)
    assert lint(text) == []


def test_names_stay_readable():
    assert list(identifiers(["section.C0 bis", "point.106", "route.W→Mataró"]).values()) == [
        "section_C0_bis",
        "point_106",
        "route_W_to_Mataro",
    ]


def test_a_new_name_never_takes_over_an_identifier():
    [alone] = identifiers(["C0 bis"]).values()
    both = identifiers(["C0-bis", "C0 bis"])
    assert alone not in both.values()
    assert both == identifiers(["C0 bis", "C0-bis"])


@given(st.sets(st.text("aA_ -1ñ駅→", max_size=4) | st.sampled_from(["step", "TON", "on", "int to bool", "b" * 300])))
def test_identifiers_are_legal_and_distinct(names):
    chosen = identifiers(sorted(names), taken=["A"]).values()
    assert len({"A", *map(str.upper, chosen)}) == len(names) + 1
    for each in chosen:
        assert re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", each)
        assert "__" not in each and not each.endswith("_") and not is_reserved(each)


@given(st.text("(*){}\n x（＊）"))
def test_text_cannot_leave_its_comment(remark):
    assert re.fullmatch(r"\(\* [^*{}\n]* \*\)", comment(remark))


def test_all_block_types_can_stand_in_one_project():
    names = global_names(all_block_types())
    blocks = [BlockText(block, names) for block in all_block_types()]
    project = Project(
        "all", ["all"], [each.enumeration for each in blocks], [each.pou() for each in blocks], [], [], 10
    )
    assert lint(structured_text(project)) == []


def test_exports_pass_the_lint(text):
    assert lint(text) == []
    assert lint(exported(station(ODD_NAMES))) == []


@pytest.mark.parametrize(
    ("written", "mistake", "finding"),
    [
        ("I_section_west_clear AT %IX0.0", "I_section_west_clear", "mixes located and plain"),
        ("(* points are held *)", "// held", "a // comment"),
        ("(* points are held *)", "(* points (* are held *)", "a nested comment"),
        ("(* points are held *)", "(* señal *)", "not ASCII"),
        ("END_IF;", "END_IF", "without a semicolon"),
        ("state := STARTUP_RUNNING;", "", "an empty body"),
        ("LOCK_LOCKED:\n        g_lock[k] := LOCK_UNSEEN;", "LOCK_LOCKED:", "an empty CASE branch"),
        ("resumed : BOOL", "re__sumed : BOOL", "RE__SUMED is not a legal name"),
        ("resumed : BOOL", "resumed_ : BOOL", "RESUMED_ is not a legal name"),
        ("resumed : BOOL", "Left : BOOL", "LEFT is a reserved name"),
        ("resumed : BOOL", "fb_lock : BOOL", "FB_LOCK is declared twice"),
        ("resumed : BOOL", "K : BOOL", "K is declared twice"),
        ("resumed : BOOL", "resumed : JOB_CLOCK", "not declared before its use"),
        ("timer : TON", "timer : ARRAY[1..2] OF TON", "an array of blocks"),
        ("g_tick : TIME", "g_tick : BOOL", "G_TICK is not a global variable of this named type"),
        ("g_startup : E_STARTUP_1", "g_startup : ARRAY[1..1] OF E_STARTUP", "of this named type"),
        ("NOT resumed ", "NOT resumed.3 ", "access to a bit"),
        ("NOT resumed ", "NOT resume ", "RESUME is not declared"),
        ("NOT g_down[k]", "NOT g_down", "does not fit the type ARRAY"),
        ("timer.ET", "timer.done", "does not fit the type TON"),
        ("timer(IN", "timer(run", "RUN is no input"),
        ("END_FOR;", "END_FOR", "without a semicolon"),
        ("STARTUP_HOLDING:", "hold:", "CASE label"),
        ("STARTUP_HOLDING,", "STARTUP_HOLDING := 1,", "an enumeration with values"),
        (":= STARTUP_RUNNING;", ":= E_STARTUP#STARTUP_RUNNING;", "a typed literal"),
        ("AT %IX0.1 ", "AT %IX0.8 ", "over 7"),
        ("AT %IX0.1 ", "AT %IX0.0 ", "%IX0.0 is used twice"),
    ],
)
def test_the_lint_finds(text, written, mistake, finding):
    assert any(finding in each.text for each in lint(text.replace(written, mistake, 1)))


def test_a_finding_names_its_line(text):
    line = text.splitlines().index("IF NOT resumed THEN") + 1
    assert list(map(str, lint(text.replace("NOT resumed", "NOT x")))) == [f"line {line}: X is not declared"]


@pytest.mark.parametrize(("name", "tabled_from"), [("barcelona-termino", TABLED_FROM), ("elm-junction", None)])
def test_statements_and_pous_are_short(name, tabled_from):
    text = exported(station(name), tabled_from=tabled_from)
    bodies = [
        pou.rpartition("END_VAR\n")[2]
        for pou in re.findall(r"^(?:FUNCTION_|PROGRAM).*?^END_[FP][UR]", text, re.M | re.S)
    ]
    statements = (each for body in bodies for each in re.split(r";|THEN|DO\b|\*\)", body))
    assert max(each.strip().count("\n") + 1 for each in statements) <= 20
    assert max(body.count("\n") for body in bodies) <= 210
    assert len(text) <= 1_200_000
    assert (" DO\n  ok :=" in text) == bool(tabled_from)
