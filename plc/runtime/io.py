"""What the cycle needs of the field's wiring. `io_maps` provides it over Modbus. Moments are `time.monotonic()`."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol


class DeviceStatus(NamedTuple):
    healthy: bool
    address: str
    error: str
    """Empty while it is healthy, and before its first answer is due."""
    failures: int
    latency_ms: float


class FieldBus(Protocol):
    def read(self, wait_s: float, patient: bool = False) -> float:
        """Ask every device for its inputs, and wait no longer than this. Returns the moment for which they hold."""

    def write(self, changed: Mapping[str, bool]) -> None:
        """Called in every cycle. It does not wait."""

    def idle(self, until: float) -> None:
        """Sleep, taking late answers meanwhile."""

    def fresh_since(self, moment: float) -> bool:
        """Whether every healthy device has been read since then."""

    def errors(self) -> dict[str, str]:
        """Of the devices that are not healthy, as in their statuses. Called in every cycle."""

    def statuses(self) -> dict[str, DeviceStatus]: ...

    def close(self, last_outputs: Mapping[str, bool] | None = None) -> None: ...
