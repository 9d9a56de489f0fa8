"""Filters from files, from designs, from blmacd and from other filters."""

import json
import os
from collections.abc import Sequence

import numpy as np

from ._arguments import optional_whole
from ._device import DEFAULT, DeviceLike, connected
from ._filter import Filter, FilterLike, as_filter
from ._native import Taps
from ._notices import tell


def load(
    path: str | os.PathLike[str],
    *,
    pick: str | int | None = None,
    taps_format: str | None = None,
    complex: bool = False,
    mirror: int | None = None,
    trim_silence: bool = False,
    true_stereo: bool = False,
    bits: int | None = None,
    shift: int | None = None,
    decimate: int | None = None,
    interpolate: int | None = None,
) -> Filter:
    """Reads any coefficient file that `blmac-ctl` reads. The keywords are its flags.

    - `pick` chooses among a file's filters, by name or by number from 1.
    - `taps_format` is what raw binary taps, or hexadecimal and binary words, stand for: "f32" or "s16", say.
    - `complex` says that real and imaginary parts are interleaved in one list, or are two lists.
    - `mirror` is the length of a symmetric filter of which the file holds half.
    - `trim_silence` drops the silence before an impulse response.
    - `true_stereo` reads four channels as the paths LL, LR, RL and RR.
    - `bits` and `shift` are as for `Filter`. Whole numbers in a file are fixed point: unless the file or
      `shift` gives their scale it is inferred, with a `Notice`.
    - `decimate` and `interpolate` replace the file's own factors.
    """
    given = {
        "pick": None if pick is None else str(pick),
        "taps_format": taps_format,
        "complex": bool(complex),
        "mirror": optional_whole("mirror", mirror),
        "trim_silence": bool(trim_silence),
        "true_stereo": bool(true_stereo),
        "bits": optional_whole("bits", bits),
        "shift": optional_whole("shift", shift, 0),
        "decimate": optional_whole("decimate", decimate),
        "interpolate": optional_whole("interpolate", interpolate),
    }
    taps, notices = Taps.load(os.fspath(path), given)
    tell(notices)
    return Filter._of(taps)


def design(kind: str, **options: object) -> Filter:
    """What `blmac-ctl design KIND` makes. The keywords are its flags, in Hz and dB.

    For example, `design("lowpass", sample_rate=48000, cutoff=3000, stop=4000, decimate=6, stages="auto")`.
    The `table` of a response is a list of (Hz, dB) pairs.
    """
    request = {key: np.asarray(value).tolist() for key, value in options.items() if value is not None}
    for edges in request.keys() & {"cutoff", "stop"}:
        request[edges] = np.ravel(request[edges]).tolist()
    taps, notices = Taps.design(json.dumps({"kind": kind, **request}, allow_nan=False))
    tell(notices)
    return Filter._of(taps)


def stored(name: str, *, device: DeviceLike = DEFAULT) -> Filter:
    """The filter that `blmac-ctl load` stored in blmacd under this name."""
    with connected(device) as pool:
        return Filter._of(pool.stored(name))


def chain(*stages: FilterLike) -> Filter:
    """Filters that each take the results of the one before. `Filter(h, down=4)` is a stage that decimates."""
    return _made_of({"stages": [_as_json(stage) for stage in stages]})


def paths(rows: Sequence[Sequence[FilterLike | None]]) -> Filter:
    """A row for each output and a column for each input. An output is the sum of its paths."""
    return _made_of({"paths": [[None if h is None else _as_json(h) for h in row] for row in rows]})


def _as_json(h: FilterLike) -> object:
    return json.loads(as_filter(h).to_json())


def _made_of(parts: dict[str, object]) -> Filter:
    return Filter._of(Taps(json.dumps(parts)))
