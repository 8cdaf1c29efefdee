"""The scenarios of a test run that did not pass, as one page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from entrevia.options import write_result
from entrevia.testing.report import Outcome, summary
from entrevia.viewing.scenario import record_scenario
from hmi.panel.standalone import playback_page

MOST_RECORDED = 20


def with_playback(outcomes: Iterable[Outcome], settings: Mapping[str, object], html: Path) -> Iterator[Outcome]:
    """Passes the outcomes on. Virtual time is exact, so only the failed scenarios are run again and recorded."""
    seen = []
    for outcome in outcomes:
        yield outcome
        seen.append(outcome)
    failed = [Path(outcome.name) for outcome in seen if outcome.status == "failed"]
    recordings = [record_scenario(path, settings) for path in failed[:MOST_RECORDED]]
    notes = _not_run(seen)
    if len(failed) > MOST_RECORDED:
        notes.insert(0, f"This page holds the first {MOST_RECORDED} of {len(failed)} failures.")
    for recording in recordings:
        recording["verdict"] = "\n".join([recording["verdict"], *notes])
    write_result(playback_page(recordings) if recordings else _plain_page(notes or ["No scenario failed."]), html)


def _not_run(outcomes: Sequence[Outcome]) -> list[str]:
    """These have nothing to play back, so the page names them with their reasons."""
    told = [f"{each.name} is {each.status}: {each.text}" for each in outcomes if each.status in ("invalid", "skipped")]
    return [f"Not every scenario was run: {summary(outcomes)}.", *told] if told else []


def _plain_page(paragraphs: Iterable[str]) -> str:
    body = "".join(f"<p>{escape(each)}</p>\n" for each in paragraphs)
    head = "<title>Entrevía</title><style>p { white-space: pre-wrap }</style>"
    page = f'<!doctype html>\n<html lang="en">{head}\n{body}</html>\n'
    # As character references, even the bytes of a file name that is not UTF-8 can be written.
    return page.encode("ascii", "xmlcharrefreplace").decode()
