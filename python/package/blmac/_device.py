"""Where jobs run."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self, TypeAlias

from ._arguments import optional_whole
from ._native import Pool
from ._notices import tell

_Name: TypeAlias = str | os.PathLike[str]
_BASE_BAUD = 115_200
DEFAULT = "default"


class Device:
    """Boards that stay connected from one call to the next, until `close` or the end of a `with` block.

    `name` is one of these, and so is any function's `device`:

    - `"sim"` or `"sim:BOARD"`: a simulated iCEBreaker, or another board;
    - a serial port's path, or a list of ports and simulated boards to share the work;
    - `"blmacd"`: the running service, at `$BLMAC_SOCKET` or where `blmac-ctl` would find it;
    - the path of a blmacd's socket.

    With no name it is `$BLMAC_DEVICE`, or else "blmacd".

    Threads may share a device. `max_baud` limits the rate of the links to ports and simulated boards.
    """

    def __init__(self, name: _Name | Sequence[_Name] = DEFAULT, *, max_baud: int | None = None) -> None:
        if isinstance(name, str) and name == DEFAULT:
            name = (os.environ.get("BLMAC_DEVICE") or "blmacd").split(",")
        if not isinstance(name, os.PathLike | Iterable):
            raise TypeError(f"a device is a name, a path or a list of them, not {type(name).__name__}")
        names = [os.fspath(one) for one in ([name] if isinstance(name, str | os.PathLike) else name)]
        if not names:
            raise ValueError("the list of devices is empty")
        self._names = names
        if not any(map(_is_service, names)):
            self._pool, problems = Pool.of_boards(names, optional_whole("max_baud", max_baud, _BASE_BAUD))
            tell(problems)
        elif len(names) > 1 or max_baud is not None:
            raise ValueError("blmacd has its own boards and rates, so it takes no other device or max_baud")
        elif names == ["blmacd"]:
            self._pool = Pool.of_service(os.environ.get("BLMAC_SOCKET") or None)
        else:
            self._pool = Pool.of_service(names[0])

    def close(self) -> None:
        """Frees the ports for other programs."""
        self._pool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"blmac.Device({self._names[0] if len(self._names) == 1 else self._names!r})"


DeviceLike: TypeAlias = Device | _Name | Sequence[_Name]


def _is_service(name: str) -> bool:
    # The suffix counts too, so that a service that has stopped is not reported as a missing port.
    return name == "blmacd" or name.endswith(".sock") or Path(name).is_socket()


@contextmanager
def connected(device: DeviceLike) -> Iterator[Pool]:
    """The device's boards. Those that were given by name are freed afterwards."""
    if isinstance(device, Device):
        yield device._pool
    else:
        with Device(device) as opened:
            yield opened._pool
