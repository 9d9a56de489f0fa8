"""What the command line would print as a note or a warning."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Notice(UserWarning):
    """The result may not be what was meant: results were clipped, say, or a file's scale was guessed."""


def tell(messages: Iterable[str]) -> None:
    """Warns of each message, at the line that called into this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and str(frame.f_globals.get("__package__")).split(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, Notice, stacklevel=level)
