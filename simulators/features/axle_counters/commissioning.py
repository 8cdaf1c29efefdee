"""The generated tests of a route that needs a section with an axle counter clear."""

from plc.layout.detection import counted_sections
from plc.layout.running import run_through_time_s
from plc.table.route import Route
from plc.table.table import ControlTable
from simulators.campaign.trial import Start


def try_route(table: ControlTable, route: Route, start: Start) -> None:
    layout = table.layout
    needed = {name: each for each in reversed(route.overlaps) for name in each.needed_clear}
    own = (*route.needed_clear, *route.foul, *route.flank_space)
    for section in (name for name in counted_sections(layout) if name in own or name in needed):
        overlap = needed.get(section)
        trial = start("axle counters disturbed")
        trial.lay_for(overlap)
        trial.open(route)
        # The count still reads zero, and the disturbance must outlast its report.
        for state in ("off", "free"):
            trial.do("force", f"axle_counter.{section}.healthy", state)
            trial.expect_stop(route)
        trial.settle()
        trial.do("expect", "axle-counter", section, "disturbed")

        trial = start("axle counters swept")
        trial.lay_for(overlap)
        trial.enable(route)
        trial.do("fail", "axle-counter", section)
        trial.settle(run_through_time_s(layout, section, layout.settings.overlap_release_s))
        trial.do("axle-counter", "reset", section)
        trial.do("until", "axle-counter", section, "unswept", "within", "20s")
        trial.refused(route)
        trial.do("occupy", section)
        trial.do("axle-counter", "swept", section, "driver")
        trial.do("vacate", section)
        trial.open(route)
