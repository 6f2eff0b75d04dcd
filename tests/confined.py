"""Running a function in another process, under a cap on memory and time or without privileges."""

import os
import sys

import pytest

import asktell as at
from tests.contract.cases import processes

NOBODY = 65534


def refusal(function, *arguments, spare_memory=2**30, seconds=20, unprivileged=False):
    """The message of the AskTellError that `function` raises; None if it raises nothing."""
    if not sys.platform.startswith("linux"):
        pytest.skip("resource limits are set as on Linux")
    context = processes()
    ours, theirs = context.Pipe()
    limits = (spare_memory, seconds, unprivileged)
    process = context.Process(target=_confined, args=(theirs, limits, function, arguments))
    process.start()
    theirs.close()
    process.join()
    assert process.exitcode == 0, "it crashed, or passed the cap on memory or time"
    return ours.recv()


def _confined(pipe, limits, function, arguments):
    import resource

    import psutil

    spare_memory, seconds, unprivileged = limits
    memory = psutil.Process().memory_info().vms + spare_memory
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    if unprivileged and os.geteuid() == 0:
        os.seteuid(NOBODY)  # permissions do not bind root
    try:
        function(*arguments)
    except at.AskTellError as error:
        pipe.send(str(error))
    else:
        pipe.send(None)
