"""The interpreter stays its own, and nothing outlives the work."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import sls

# It is new enough, tells its own process and its parent, and never ends.
YOSYS = """#!/bin/sh
[ "$1" = -V ] && echo Yosys 9.99 && exit
echo $$ $PPID >"$STARTED.new" && /bin/mv "$STARTED.new" "$STARTED"
exec /bin/sleep 600
"""

PATIENT = """
import sls
try:
    sls.map("voter.v")
except KeyboardInterrupt:
    print("stopped, then", sls.map(sls.majority(3)).verdict)
"""


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Waits for that Yosys, and gives its process and the worker's. Both must be gone at the end."""
    yosys, note, temporary = tmp_path / "yosys", tmp_path / "started", tmp_path / "temporary"
    yosys.write_text(YOSYS)
    yosys.chmod(0o755)
    temporary.mkdir()
    for name, path in [("SLS_YOSYS", yosys), ("STARTED", note), ("TMPDIR", temporary)]:
        monkeypatch.setenv(name, str(path))

    def processes():
        wait_for(note.exists)
        return [int(word) for word in note.read_text().split()]

    yield processes
    wait_for(lambda: not any(map(is_running, processes())) and not any(temporary.iterdir()))


@pytest.mark.parametrize(
    ("send", "number", "output"),
    [
        (os.kill, signal.SIGINT, "stopped, then proved\n"),
        (os.killpg, signal.SIGINT, "stopped, then proved\n"),
        (os.kill, signal.SIGKILL, ""),
    ],
)
def test_a_signal_stops_the_work_and_yosys(started, send, number, output):
    # A shell's background job starts with Ctrl-C ignored.
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", listen + PATIENT]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as python:
        started()
        send(python.pid, number)
        assert python.communicate(timeout=30)[0] == output


def test_other_threads_go_on_and_a_crash_is_an_exception(started):
    with ThreadPoolExecutor() as pool:
        work = pool.submit(sls.map, "voter.v")
        os.kill(started()[1], signal.SIGKILL)
        with pytest.raises(sls.Error, match="ended by a signal"):
            work.result()


def test_no_signal_handler_is_left():
    def caught():
        return Path("/proc/self/status").read_text().partition("SigCgt:")[2].split()[0]

    before = caught()
    assert sls.map(sls.majority(3)).simulate([1, 0, 1]) == 1
    assert caught() == before


def test_closed_standard_streams_do_no_harm():
    code = (
        "import os, sls; os.closerange(0, 3); assert sls.compare(*[sls.map(sls.majority(3))] * 2)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=30)
