"""What every benchmark shares."""

import resource
import time


def peak_memory():
    """Of this process so far, in MB (on Linux)."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def seconds(work, repeats=3):
    """The best of a few runs, after which caches are as warm for one contender as for another."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best
