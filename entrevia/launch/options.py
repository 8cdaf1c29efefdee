"""What to start, and where."""

from pathlib import Path

from pydantic import BaseModel

from plc.basics.problems import InputError, Problem
from plc.runtime.journal import DEFAULT_LIMIT_BYTES

_CYCLES_WITHIN_STALE = 4


class RunOptions(BaseModel):
    station: str
    """A bundled name or an absolute path."""
    settings: dict[str, object] = {}
    simulated: bool = False
    devices: list[str] = []
    """Each as given to `--device`."""
    state: Path | None = None
    """With none, state lasts as long as the run."""
    cycle_ms: int = 10
    speed: float = 1
    journal_bytes: int = DEFAULT_LIMIT_BYTES
    modbus_port: int = 0
    hmi: bool = True
    host: str = "127.0.0.1"
    opcua_port: int = 0
    panel_host: str = "127.0.0.1"
    panel_port: int | None = 0
    secure: bool = False
    json_logs: bool = False
    quiet: bool = False
    """Log nothing."""

    @property
    def all_simulated(self) -> bool:
        return self.simulated and not self.devices

    def check_cycle(self, stale_ms: int) -> None:
        if self.cycle_ms * _CYCLES_WITHIN_STALE > stale_ms:
            cause = f"inputs would go stale between cycles of {self.cycle_ms} ms"
            fix = f"Shorten it, or add --set stale_ms={self.cycle_ms * _CYCLES_WITHIN_STALE}."
            raise InputError(Problem("slow-cycle", "--cycle-ms", cause, fix))


class Plan(BaseModel):
    """A run's options, and the private folder in which its processes meet."""

    options: RunOptions
    folder: Path

    @property
    def state(self) -> Path:
        return self.options.state or self.folder / "state"

    @property
    def plc_socket(self) -> Path:
        return self.folder / "plc"

    @property
    def simulator_socket(self) -> Path:
        return self.folder / "field"
