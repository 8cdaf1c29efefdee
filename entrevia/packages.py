"""Entrevía installs four more top-level packages, and a user's project may have one of the same name.

A process holds one package for each name. Our own processes run none of the user's code, so they load ours whatever
comes first on the path. In the user's process the name is the user's, so there we only say what to do.
"""

import gc
import os
import runpy
import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

NAMES = ("plc", "io_maps", "hmi", "simulators")
_HOME = Path(__file__).parent.parent


class NameClash(ImportError):
    """Another package hides one of ours."""


def load_ours() -> None:
    """For a process that is ours alone, before it imports any of them."""
    # Pydantic would search every installed package for plugins, which would be the user's code too.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for name in NAMES:
        if name not in sys.modules and (spec := PathFinder.find_spec(name, [str(_HOME)])) and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])


def load_structlog() -> None:
    """For a process that is ours alone. Structlog would load Rich, which is slow, for tracebacks that we never log."""
    if "rich" not in sys.modules:
        sys.modules["rich"] = None  # type: ignore[assignment]
        try:
            import_module("structlog")
        finally:
            del sys.modules["rich"]


def name_process(module: str) -> None:
    """For `top` and `ps -e` on Linux. A forked child's command line is that of its launcher."""
    with suppress(OSError):
        Path("/proc/self/comm").write_text(module.removeprefix("entrevia.launch."))


def require_ours(*names: str) -> None:
    """Raises NameClash if importing any of these would give another package. It runs none of that package's code."""
    if clashes := [_advice(name, other) for name in names if (other := _hiding(name))]:
        raise NameClash("\n".join(clashes))


def _hiding(name: str) -> str | None:
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if spec is None:
        return f"sys.modules['{name}']" if name in sys.modules else None
    place = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or name))
    return None if place.resolve() == (_HOME / name).resolve() else str(place)


def _advice(name: str, other: str) -> str:
    return (
        f"{other}: this '{name}' hides Entrevía's package of the same name, and Python can load only one of them. "
        f"Rename it, or move it into a package of your own, such as 'myproject.{name}'. "
        "The `entrevia` command works as it is, so `entrevia test` can run your scenarios. [name-clash]"
    )


if __name__ == "__main__":
    # How a child process starts: `python -m entrevia.packages MODULE ARGUMENT…`.
    gc.disable()  # A child that runs on turns it on again once it has started.
    load_ours()
    load_structlog()
    name_process(sys.argv[1])
    runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
