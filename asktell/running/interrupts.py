"""Waking the run loop. Ctrl-C only wakes it too, and so never lands in the middle of a step."""

import queue
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from attrs import define

_UNCONDITIONAL = 3


class Alarm:
    """Wakes the loop from any thread, and from a signal handler, where an Event could deadlock."""

    def __init__(self) -> None:
        self._rings: queue.SimpleQueue[None] = queue.SimpleQueue()

    def ring(self) -> None:
        self._rings.put(None)

    def wait(self, seconds: float) -> None:
        with suppress(queue.Empty):
            self._rings.get(timeout=seconds)
            while True:
                self._rings.get_nowait()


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
