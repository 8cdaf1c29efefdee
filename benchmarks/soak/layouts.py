"""Random layouts, each proved, checked and then run. None may have an accident, or trap a train unreported."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from plc.basics.problems import InputError
from plc.proof.prover import MAX_SCANS
from plc.station import check_station, load_station
from plc.table.unprovable import CODES
from simulators.campaign.layouts import write_random_station
from simulators.campaign.random_run import describe_accepted, run_campaign
from simulators.proving import prove_station

STEPS_PER_LAYOUT = 400
PROOF_LIMIT_S = 120
WARNED_SCANS = 3
"""The search for an accident that `check` has already named is cut short."""


def soak(layouts: Iterable[int], seed: int, keep: Path | None = None) -> list[str]:
    """Returns the faults found. With `keep`, each layout that has one is written there with its scenarios."""
    faults: list[str] = []
    totals: Counter[str] = Counter()
    accepted: Counter[str] = Counter()
    for layout in layouts:
        with tempfile.TemporaryDirectory() as folder:
            found = _examine(write_random_station(layout, Path(folder)), seed + layout, totals, accepted)
            if found and keep:
                shutil.copytree(folder, keep, dirs_exist_ok=True)
        for fault in found:
            faults.append(f"layout {layout}: {fault}")
            # At once, since the whole run is long and may be cut short.
            print(f"  {faults[-1]}", flush=True)
        totals["layouts"] += 1
        if totals["layouts"] % 50 == 0:
            print(f"  {totals['layouts']} layouts", flush=True)
    print(", ".join(f"{count} {what}" for what, count in sorted(totals.items())))
    print(describe_accepted(accepted))
    return faults


def _examine(path: Path, seed: int, totals: Counter[str], accepted: Counter[str]) -> list[str]:
    try:
        station = load_station(path)
        findings = check_station(station)
        warned = sorted({each.problem.code for each in findings}.intersection(CODES))
        report = prove_station(station, [path.name], WARNED_SCANS if warned else MAX_SCANS, PROOF_LIMIT_S)
    except InputError as error:
        return [f"is refused: {'; '.join(each.cause for each in error.problems)}"]
    faults = [f"not proved: {r.name} is {r.verdict}: {r.detail}" for r in report.results if r.verdict != "proved"]
    if warned and faults:
        # Both `check` and `prove` have told its user why.
        totals[f"not proved, with the warning {warned[0]}"] += 1
        faults.clear()
        if "opposed-permissive" in warned:
            return []
    scenarios = {each.name: each.scenario for each in report.results if each.scenario}
    faults += [f"fails its check: {each.problem.cause}" for each in findings if each.severity == "error"]
    result = run_campaign(station, seed, STEPS_PER_LAYOUT, trains_leave=True)
    if result.failure:
        faults.append(f"{'proved, and then' if report.proved else 'in its campaign'}: {result.failure}")
        scenarios["campaign"] = result.scenario(path.name)
    for name, text in scenarios.items():
        path.with_name(f"{path.stem}-{name}.scenario").write_text(text, encoding="utf-8")
    totals["proved"] += report.proved
    totals["with a reported trap"] += any(each.problem.code == "trap" for each in findings)
    totals["signals passed"] += result.signals_passed
    accepted.update(result.accepted)
    return faults
