"""The outcome of each test, as lines of text and as JUnit XML."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Status = Literal["passed", "failed", "invalid", "skipped"]

_MARKS: dict[Status, str] = {"passed": "ok  ", "failed": "FAIL", "invalid": "BAD ", "skipped": "skip"}
_ELEMENTS: dict[Status, str] = {"failed": "failure", "invalid": "error", "skipped": "skipped"}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Outcome:
    suite: str
    name: str
    status: Status
    seconds: float
    text: str = ""
    """What went wrong, or a note on a test that passed."""

    def __str__(self) -> str:
        if self.status == "failed":
            return f"FAIL {self.text}"
        note = f": {self.text}" if self.text and self.status != "invalid" else ""
        return f"{_MARKS[self.status]} {self.name}{note}"


def summary(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    return ", ".join(f"{counts[each]} {each}" for each in _MARKS if counts[each] or each in ("passed", "failed"))


def junit(outcomes: Sequence[Outcome]) -> bytes:
    from xml.etree import ElementTree

    counts = Counter(outcome.status for outcome in outcomes)
    totals = {
        "tests": str(len(outcomes)),
        "failures": str(counts["failed"]),
        "errors": str(counts["invalid"]),
        "skipped": str(counts["skipped"]),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "entrevia", **totals})
    for outcome in outcomes:
        names = {"classname": _legal(outcome.suite), "name": _legal(outcome.name)}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{outcome.seconds:.3f}")
        text = _legal(outcome.text)
        if outcome.status in _ELEMENTS:
            ElementTree.SubElement(case, _ELEMENTS[outcome.status], message=text.partition("\n")[0]).text = text
        elif text:
            ElementTree.SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _legal(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
