"""The interlocking: layout, control table, logic, scan engine, operator commands, proof and export."""

import time

IMPORTED_AT_NS = time.time_ns()
"""A source file that changed after this may not be what this process runs."""
