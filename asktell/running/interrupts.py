"""Ctrl-C as a count that the run loop looks at, so that it never lands in the middle of a step."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from attrs import define

_UNCONDITIONAL = 3


@define
class Interrupts:
    count: int = 0


@contextmanager
def counting_interrupts(wake: Callable[[], None]) -> Iterator[Interrupts]:
    """Count Ctrl-Cs; the third raises as usual. A program's own handler is left in place."""
    interrupts = Interrupts()

    def handle(number: int, frame: FrameType | None) -> None:
        interrupts.count += 1
        if interrupts.count >= _UNCONDITIONAL:
            raise KeyboardInterrupt
        wake()

    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield interrupts
        return
    signal.signal(signal.SIGINT, handle)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
