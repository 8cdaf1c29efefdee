"""Each case has a process of its own, since a priority cannot always be given back."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "sched_setscheduler"), reason="the system has no such scheduler")
SCRIPT = """
import os, resource, threading
from plc.runtime.priority import take_priority
threading.Thread(target=threading.Event().wait, daemon=True).start()
{before}
take_priority(20, [threading.current_thread()])
print([os.sched_getparam(thread.native_id).sched_priority for thread in threading.enumerate()])
"""


def priorities(before):
    return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT.format(before=before)]))


def test_the_other_threads_get_the_lowest_real_time_priority():
    attempt = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))"
    if os.nice(0) > 0 or subprocess.run([sys.executable, "-c", attempt], capture_output=True).returncode:
        pytest.skip("real-time priority is not allowed here")
    assert priorities("") == [20, 1]


@pytest.mark.parametrize(
    "before",
    [
        pytest.param(
            "resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0)); os.getuid() or os.setuid(65534)", id="denied"
        ),
        pytest.param("os.nice(1)", id="nice"),
        pytest.param("os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))", id="another policy"),
    ],
)
def test_a_process_that_may_not_or_should_not_runs_on_without_it(before):
    assert priorities(before) == [0, 0]
