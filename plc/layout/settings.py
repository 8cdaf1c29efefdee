"""The options and times that a rulebook sets and a station may override."""

from pydantic import Field

from plc.basics.files.toml import Model
from plc.layout.values import Metres, Milliseconds, Seconds, Speed


class Settings(Model):
    overlap_m: Metres = Field(0, description="Length locked beyond the exit signal.")
    overlap_release_s: Seconds = Field(60, description="How long a train stands before its overlap is released.")
    overlap_flanks: bool = Field(False, description="An overlap has flank protection, as its route has.")
    overlap_swinging: bool = Field(False, description="An onward route may move the facing points of an overlap.")
    flank_protection: bool = Field(True, description="Hold the points and signals that guard each flank.")
    flank_space: bool = Field(False, description="The sections between a route and its flank protection must be clear.")
    flanks_passed_on: bool = Field(False, description="Points that are wanted both ways pass the protection on.")
    last_wheel_replacement: bool = Field(False, description="A shunt aspect ends once its move has left the signal.")
    direction_locking: bool = Field(True, description="Lock single lines in one direction.")
    approach_release_s: Seconds = Field(
        120, description="How long a route stays locked if cancelled in front of a train."
    )
    emergency_release_s: Seconds = Field(120, description="Delay of an emergency release.")
    clear_delay_s: Seconds = Field(2, description="A section counts as clear only after this long.")
    point_timeout_s: Seconds = Field(8, description="A motor is cut if its point is not detected by then.")
    point_return_s: Seconds = Field(5, description="A derailer or trap point goes back after being free for this long.")
    unproved_lamps: bool = Field(False, description="No lamp has a proving input, as on a bench.")
    lamp_proving_ms: Milliseconds = Field(500, description="Time for a lamp or arm to follow its output.")
    stale_ms: Milliseconds = Field(200, description="An input older than this has its restrictive value.")
    cranks: bool = Field(False, description="Point motors take a hand crank, and report it.")
    max_variants: int = Field(4, ge=1, le=32, description="Routes kept from one signal to one track.")
    named_past_hand_points: bool = Field(False, description="A route over hand points is named after its last track.")
    line_speed_kmh: Speed = Field(60, description="The speed where a track names none.")
    shunt_speed_kmh: Speed = Field(20, description="Simulated speed of a move that runs on sight.")
