"""Test problems: three engineering models, and the DTLZ, WFG, MaF and IMB suites and ZDT3.

benchmark = asktell.suites.get("dtlz2", n_obj=3)
batch = algorithm.ask()
algorithm.tell(batch.ids, *benchmark.evaluate(batch.x))
"""

import inspect
from typing import Any

from asktell import checks
from asktell.errors import AskTellError
from asktell.suites import dtlz, engineering, imb, maf, wfg, zdt
from asktell.suites.benchmark import Benchmark

__all__ = ["Benchmark", "get", "names"]

_BUILDERS = {
    name: build
    for suite in (engineering, dtlz, wfg, maf, imb, zdt)
    for name, build in suite.BUILDERS.items()
}


def names() -> list[str]:
    """The names that `get` knows."""
    return list(_BUILDERS)


def get(name: str, **options: Any) -> Benchmark:
    """The benchmark of this name, in any letter case. All take `n_obj`, and most `n_var`."""
    name = checks.one_of("benchmark", checks.text("benchmark", name).lower(), _BUILDERS)
    build = _BUILDERS[name]
    checks.known_keys(name, options, list(inspect.signature(build).parameters)[1:])
    try:
        benchmark: Benchmark = build(name, **options)
        return benchmark
    except AskTellError as error:
        raise AskTellError(f"{name}: {error}") from None
