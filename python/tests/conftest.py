"""Simulated boards and a blmacd of the tests' own. scripts/test-python puts the programs on PATH."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

import blmac

# Generous, because other tests may be holding every core.
PATIENCE = 120


@pytest.fixture(autouse=True)
def _away_from_the_users_service(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("BLMAC_SOCKET", str(tmp_path / "blmacd.sock"))


@pytest.fixture(scope="session")
def sim() -> Iterator[blmac.Device]:
    with blmac.Device("sim") as device:
        yield device


@contextmanager
def _serving(path: Path, *command: str | Path) -> Iterator[Path]:
    """Runs a program that makes `path` when it is ready."""
    with subprocess.Popen(command) as program:
        try:
            deadline = time.monotonic() + PATIENCE
            while not path.exists():
                assert program.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.02)
            yield path
        finally:
            program.kill()


@pytest.fixture
def port(tmp_path: Path) -> Iterator[Path]:
    with _serving(tmp_path / "board", "blmac-sim", "--link", tmp_path / "board") as link:
        yield link


@pytest.fixture
def service(tmp_path: Path) -> Iterator[Path]:
    socket = tmp_path / "blmacd.sock"
    settings = ["--device", "sim", "--metrics-listen", "127.0.0.1:0"]
    with _serving(socket, "blmacd", "--socket", socket, "--state-dir", tmp_path / "state", *settings):
        yield socket
