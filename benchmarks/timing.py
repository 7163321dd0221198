"""What every benchmark shares."""

import time


def seconds(work, repeats=3):
    """The best of a few runs, after which caches are as warm for one contender as for another."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best
