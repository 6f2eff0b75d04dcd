"""The time and memory of one large ask."""

import time
import tracemalloc

import numpy as np
import psutil

import asktell as at
from asktell import suites


def large_ask(results: int, seed: int) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a first ask(8), with 10 objectives and 30 variables."""
    benchmark = suites.get("dtlz2", n_obj=10, n_var=30)
    algorithm = at.Surrogate(benchmark.problem, budget=100, seed=seed)
    x = np.random.default_rng(seed).random((results, 30))
    algorithm.add(x, *benchmark.evaluate(x))
    tracemalloc.start()
    start = time.process_time()
    algorithm.ask(8)
    seconds, (held, peak) = time.process_time() - start, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, (psutil.Process().memory_info().rss + peak - held) / 1e6
