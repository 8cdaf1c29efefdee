"""Users' names as legal identifiers, and users' text as harmless comments."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

MAX_STEM_LENGTH = 80
LEGAL = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")

ELEMENTARY_TYPES = """
    BOOL BYTE WORD DWORD LWORD SINT INT DINT LINT USINT UINT UDINT ULINT REAL LREAL TIME DATE TOD DT STRING WSTRING
    TIME_OF_DAY DATE_AND_TIME
"""
_KEYWORDS = """
    ACTION AND ARRAY AT BY CASE CONFIGURATION CONSTANT CONTINUE DO ELSE ELSIF EN ENO EXIT FALSE FOR FROM FUNCTION
    FUNCTION_BLOCK F_EDGE IF INITIAL_STEP INTERVAL MOD NON_RETAIN NOT NULL OF ON OR PRIORITY PROGRAM READ_ONLY
    READ_WRITE REF REF_TO DREF REPEAT RESOURCE RETAIN RETURN R_EDGE SINGLE STEP STRUCT TASK THEN TO TRANSITION TRUE TYPE
    UNTIL VAR VAR_ACCESS VAR_CONFIG VAR_EXTERNAL VAR_GLOBAL VAR_INPUT VAR_IN_OUT VAR_OUTPUT VAR_TEMP WHILE WITH XOR
    END_ACTION END_CASE END_CONFIGURATION END_FOR END_FUNCTION END_FUNCTION_BLOCK END_IF END_PROGRAM END_REPEAT
    END_RESOURCE END_STEP END_STRUCT END_TRANSITION END_TYPE END_VAR END_WHILE
"""
_LIBRARY = """
    ABS ACOS ADD ASIN ATAN CONCAT COS DELETE DIV EQ EXP EXPT FIND GE GT INSERT LE LEFT LEN LIMIT LN LOG LT MAX MID MIN
    MOVE MUL MUX NE REPLACE RIGHT ROL ROR SEL SHL SHR SIN SQRT SUB TAN TRUNC
    CTD CTU CTUD DERIVATIVE F_TRIG HYSTERESIS INTEGRAL PID RAMP RS RTC R_TRIG SEMA SR TOF TON TP
"""
_TYPE = "|".join([*ELEMENTARY_TYPES.split(), "BCD"])
_RESERVED = re.compile(
    "|".join([*(ELEMENTARY_TYPES + _KEYWORDS + _LIBRARY).split(), f"({_TYPE})_TO_({_TYPE})"]), re.IGNORECASE
)
_SPELLED = str.maketrans({"→": "->", "–": "-", "—": "-", "’": "'", "°": "deg", "ß": "ss"})


def is_reserved(identifier: str) -> bool:
    return _RESERVED.fullmatch(identifier) is not None


def identifiers(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """An identifier for each name: legal, and unlike the others and `taken`, whatever the case.

    Names that would come out alike all get a suffix made from the name. So adding an element to a station
    never hands one element's identifier to another.
    """
    stems = {name: _stem(name) for name in names}
    used = Counter(each.upper() for each in (*stems.values(), *taken))
    chosen = {}
    for name, stem in stems.items():
        identifier = next(each for each in _candidates(name) if used[each.upper()] <= (each == stem))
        if identifier != stem:
            used[identifier.upper()] += 1
        chosen[name] = identifier
    return chosen


class Scope:
    """Hands out identifiers, each unlike all before it."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {each.upper() for each in taken}

    def new(self, name: str) -> str:
        identifier = next(each for each in _candidates(name) if each.upper() not in self._taken)
        self._taken.add(identifier.upper())
        return identifier


def _candidates(name: str) -> Iterator[str]:
    if not is_reserved(stem := _stem(name)):
        yield stem
    while True:
        name = hashlib.sha256(name.encode()).hexdigest()
        yield f"{stem}_{name[:4]}"


def plain(text: str) -> str:
    """Printable ASCII that can neither open nor close a comment or a pragma. Tools differ on anything else."""
    return re.sub(r"[^ -~]|[*{}]", lambda found: f"<U+{ord(found[0]):04X}>", _unaccented(text))


def comment(text: str) -> str:
    return f"(* {plain(text)} *)"


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.translate(_SPELLED)) if not unicodedata.combining(c))


def _stem(name: str) -> str:
    words = re.findall(r"[A-Za-z0-9]+", _unaccented(name.replace("→", " to ")))
    stem = "_".join(words)[:MAX_STEM_LENGTH].rstrip("_")
    return stem if stem[:1].isalpha() else f"x{stem}"
