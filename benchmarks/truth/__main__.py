"""Print, for each method, how many problems are right, warned and silently wrong."""

import argparse
import time
from collections import Counter

from benchmarks.truth.scoring import METHODS, score

parser = argparse.ArgumentParser(prog="python -m benchmarks.truth", description=__doc__)
parser.add_argument("--seed", type=int, nargs="+", default=[0])
parser.add_argument("--count", type=int, default=100, help="problems for each method and seed")
parser.add_argument("--method", choices=METHODS, nargs="+", default=METHODS)
options = parser.parse_args()

silent = 0
for method in options.method:
    start = time.process_time()
    scores = []
    for seed in options.seed:
        for number in range(options.count):
            found = score(method, seed, number)
            scores.append(found)
            if found.outcome != "right" or (found.is_ordinary and found.is_warned):
                codes = sorted({note.code for note in found.answer.warnings})
                print(f"  {seed}/{number} {found.family}: {found.outcome}; {found.answer.detail} {codes}")
    counts = Counter(found.outcome for found in scores)
    ordinary = [found.is_warned for found in scores if found.is_ordinary]
    silent += counts["silently wrong"]
    print(
        f"{method}: {counts['right']} right, {counts['warned']} warned, {counts['silently wrong']} silently "
        f"wrong; {sum(ordinary)} of {len(ordinary)} ordinary problems get a warning "
        f"({time.process_time() - start:.0f} s)",
        flush=True,
    )
raise SystemExit(bool(silent))
