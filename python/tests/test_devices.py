"""Ports, blmacd, threads and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import PATIENCE

import blmac


def doubles(device: blmac.Device | str | Path | list[str]) -> bool:
    return bool(blmac.lfilter([2], [1, 2, 3], device=device).tolist() == [2, 4, 6])


def eventually(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def job_states() -> list[str]:
    listing = subprocess.run(["blmac-ctl", "jobs", "--json"], check=True, stdout=subprocess.PIPE).stdout
    return [job["state"] for job in json.loads(listing)]


def test_a_port_is_held_by_a_device_and_by_nothing_else(port: Path) -> None:
    assert doubles(port)
    with blmac.Device(port) as device:
        assert doubles(device)
        with pytest.raises(blmac.BoardError, match="another program is using"):
            doubles(port)
    with pytest.raises(ValueError, match="closed"):
        doubles(device)
    with blmac.Stream([2], device=port) as stream:
        assert stream.process([1]).tolist() == [2]
    assert doubles(str(port))


def test_a_missing_board_or_service_is_named(tmp_path: Path) -> None:
    with pytest.raises(blmac.BoardError, match="no port at"):
        doubles(tmp_path / "ttyUSB9")
    with pytest.warns(blmac.Notice, match="going on without"):
        assert doubles(["sim:icestick", str(tmp_path / "ttyUSB9")])
    with pytest.raises(blmac.ServiceError, match='device="sim"'):
        blmac.lfilter([1], [1])


def test_the_service_runs_every_kind_of_job(service: Path) -> None:
    assert doubles("blmacd")
    assert doubles(service)
    assert blmac.upfirdn([1j, 2], [0.5, 1.5], 2).tolist() == [0.5j, 1, 1.5j, 3]
    assert blmac.matmul([[1, 2], [3, 4], [5, 6]], [10, 1]).tolist() == [12, 34, 56]
    assert job_states() == ["done"] * 4


def test_threads_share_a_device(sim: blmac.Device) -> None:
    x = np.arange(300)
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda gain: blmac.lfilter([gain], x, device=sim), range(8)))
    assert np.array_equal(results, np.outer(range(8), x))


def test_a_closed_device_leaves_no_thread() -> None:
    def threads() -> int:
        return len(os.listdir("/proc/self/task"))

    before = threads()
    for _ in range(3):
        assert doubles("sim:icestick")
    eventually(lambda: threads() <= before)


# The job would take hours. Only another thread can end it, and only if the GIL is free while it runs.
INTERRUPTED = """
import os, signal, sys, threading
import numpy as np
import blmac

def interrupt():
    sys.stdin.readline()
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt).start()
h, x = np.random.default_rng(1).normal(size=4000), np.ones(10**7, np.int8)
with blmac.Device(sys.argv[1]) as device:
    try:
        print("starting", flush=True)
        blmac.lfilter(h, x, device=device)
    except KeyboardInterrupt:
        print(blmac.lfilter([2], [21], device=device))
"""


@pytest.mark.usefixtures("service")
@pytest.mark.parametrize("device", ["sim", "blmacd"])
def test_ctrl_c_ends_a_job_and_the_device_goes_on(device: str) -> None:
    command = [sys.executable, "-c", INTERRUPTED, device]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as program:
        try:
            assert program.stdout is not None
            assert program.stdout.readline() == "starting\n"
            if device == "blmacd":
                eventually(lambda: job_states() == ["running"])
            else:
                time.sleep(1)
            assert program.communicate("\n", PATIENCE)[0] == "[42.]\n"
        finally:
            program.send_signal(signal.SIGKILL)
    assert job_states() == (["cancelled", "done"] if device == "blmacd" else [])


FORKED = """
import os, sys
import blmac

device = blmac.Device("sim:icestick")
if os.fork() == 0:
    try:
        blmac.lfilter([2], [21], device=device)
    except blmac.Error as error:
        print("fork" in str(error), blmac.lfilter([2], [21], device="sim:icestick"))
    sys.exit()
os.wait()
print(blmac.lfilter([3], [21], device=device))
"""


def test_a_forked_process_must_open_its_own_device() -> None:
    command = [sys.executable, "-c", FORKED]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=PATIENCE).stdout
    assert printed == "True [42.]\n[63.]\n"
