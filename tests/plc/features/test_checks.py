"""What `entrevia check` says of block lines, discs and posts, and how bad station keys are reported."""

import pytest

from plc.basics.problems import InputError
from plc.layout.finding import find_station
from plc.station import check_station, load_station
from tests.support import cli, station


@pytest.fixture
def altered(tmp_path):
    def alter(name, old, new):
        lines = find_station(name).read_text("utf-8").splitlines()
        text = "\n".join(line for line in lines if not line.startswith("timetable"))
        assert old in text
        path = tmp_path / "station.toml"
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return path

    return alter


def errors(station):
    return [(f.problem.code, f.problem.cause) for f in check_station(station) if f.severity == "error"]


@pytest.mark.parametrize("name", ["madrid-villalba", "junction-1889", "single-line-1889"])
def test_the_bundled_stations_are_well_sited(name):
    # rules: V1 M1 M2 M3
    assert errors(station(name)) == []


def test_the_block_runs_between_the_kilometre_points_of_article_1():
    lines = station("madrid-villalba").layout.file.block_lines
    assert {name: (line.from_km, line.to_km) for name, line in lines.items()} == {
        "down": (0.985, 37.424),
        "up": (37.372, 1.850),
    }


@pytest.mark.parametrize(
    ("old", "new", "code", "text"),
    [
        ("d010 = { length_m = 1815", "d010 = { length_m = 1805", "block-length", "measure 36429 m, but km 0.985"),
        ('last = "u026"', 'last = "d010"', "block-broken", "never reaches track d010"),
        ('D110 = { type = "block"', 'D110 = { type = "stop_board"', "block-gap", "signal D110 does not prove"),
    ],
)
def test_a_faulty_block_line_is_reported(altered, old, new, code, text):
    # rules: V1
    path = altered("madrid-villalba", old, new)
    path.write_text(path.read_text("utf-8").split("[repeaters]")[0], encoding="utf-8")
    assert any(found == code and text in cause for found, cause in errors(load_station(path)))


A_WEST = 'discs.A-W = { post_m = 300, sight_m = 450, main = "A-main" }'
DISC_T = "discs.T = { post_m = 300, sight_m = 450"
DISC_B = "discs.B = { post_m = 300, sight_m = 300"


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "text"),
    [
        ("single-line-1889", A_WEST, "", "no-disc", "the approach to A1.toe"),
        ("single-line-1889", "A-W = { post_m = 300,", "A-W = {", "no-post", "A-W has no limit post"),
        ("single-line-1889", "A-W = { post_m = 300", "A-W = { post_m = 299", "post-too-close", "299 m, and 300 m"),
        ("single-line-1889", "A-W = { post_m = 300", "A-W = { post_m = 301", "disc-too-close", "399 m, and 400 m"),
        (
            "single-line-1889",
            "C-west = { length_m = 900",
            "C-west = { length_m = 899",
            "disc-too-close",
            "599 m, and 600",
        ),
        (
            "junction-1889",
            "T-approach  = {",
            "T-approach = { gradient_permille = -6.5,",
            "disc-too-close",
            "400 m, and 600",
        ),
        ("junction-1889", DISC_T, "discs.T = { post_m = 300, sight_m = 399", "disc-seen-late", "799 m, and 800 m"),
        ("junction-1889", 'main = "main-down"', 'main = "quay"', "no-main-line", "to track quay"),
    ],
)
def test_a_badly_sited_disc_is_reported_with_both_distances(altered, name, old, new, code, text):
    # rules: M1 M2 M3
    ((found, cause),) = errors(load_station(altered(name, old, new)))
    assert found == code
    assert text in cause


@pytest.mark.parametrize(
    ("disc", "track", "length_m"),
    [(DISC_T, "T-approach  = { length_m =", 700), (DISC_B, "B-approach  = { length_m =", 900)],
)
def test_a_junction_disc_with_no_post_is_measured_to_the_points(altered, disc, track, length_m):
    # rules: M2
    path = altered("junction-1889", disc, disc.replace("post_m = 300, ", ""))
    assert errors(load_station(path)) == []
    path.write_text(path.read_text("utf-8").replace(f"{track} {length_m}", f"{track} {length_m - 1}"), encoding="utf-8")
    ((code, cause),) = errors(load_station(path))
    assert code == "disc-too-close"
    assert f"{length_m - 1} m, and {length_m} m are needed" in cause


def test_six_in_a_thousand_is_not_steep(altered):
    assert (
        errors(load_station(altered("junction-1889", "T-approach  = {", "T-approach = { gradient_permille = 6,"))) == []
    )


def test_a_longer_train_or_protection_distance_fails_the_check():
    result = cli("check", "junction-1889", "--set", "longest_train_m=450", "--set", "protection_distance_m=850")
    assert result.returncode == 1
    assert result.stdout.count("[post-too-close]") == 7
    assert result.stdout.count("[disc-seen-late]") == 4


@pytest.mark.parametrize(("locking", "count"), [(False, 3), (True, 0)])
def test_the_check_names_the_hazard_of_1889(locking, count):
    findings = check_station(station("single-line-1889", direction_locking=locking))
    assert sum(each.problem.code == "unlocked-single-line" for each in findings) == count


@pytest.mark.parametrize(
    ("name", "old", "new", "text"),
    [
        ("madrid-villalba", 'down = "d010"', 'down = "d01O"', "there is no track 'd01O'"),
        (
            "madrid-villalba",
            'down = "d010", up = "u076"',
            'down = "u076", up = "d010"',
            "does not begin with an automatic",
        ),
        ("madrid-villalba", ', up = "u076"', "", "both 'down' and 'up'"),
        ("madrid-villalba", 'down = "d088"', 'down = "d028"', "the same track as the MAD-POZ down line"),
        ("madrid-villalba", 'D219 = "MAT-J"', 'D219 = "MAT-I"', "there is no motor point 'MAT-I'"),
        ("madrid-villalba", 'Madrid = ["D010"', 'Madrid = ["MAD-stop"', "no signal with lamps 'MAD-stop'"),
        ("single-line-1889", '["B", "C"]', '["B", "A"]', "stretch AB joins the same two stations"),
        ("single-line-1889", '["B1", "B2"]', '["B1", "A2"]', "element A2 belongs to A too"),
        ("single-line-1889", "discs.A-W", "discs.A-X", "there is no controlled signal 'A-X'"),
        (
            "single-line-1889",
            'disc_regime = "closed"',
            'disc_regime = "open"\ndirection_locking = true',
            "[regime-clash]",
        ),
    ],
)
def test_a_bad_key_is_refused_with_its_line(altered, name, old, new, text):
    with pytest.raises(InputError) as caught:
        load_station(altered(name, old, new))
    assert text in str(caught.value)
    assert "station.toml:" in caught.value.problems[0].place
