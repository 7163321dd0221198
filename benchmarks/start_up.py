"""What a fresh process pays to import the package, against OpenTURNS alone.

Give the folder of another checkout, such as release 1's, to have that timed in turn with this one.
"""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.timing import seconds

REPEATS = 9
WORK = {
    "import otcorrosion": ["-c", "import otcorrosion"],
    "the same, with form and a model loaded": [
        "-c",
        "import otcorrosion as oc; oc.form, oc.models.girder_flexure",
    ],
    "otcorrosion --help": ["-m", "otcorrosion", "--help"],
}


def costs(arguments, checkouts):
    """The best time in each checkout. They take turns, so that a busy moment is no one's handicap."""
    start = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
    rounds = [[seconds(partial(start, cwd=folder), 1) for folder in checkouts] for _ in range(REPEATS)]
    return [min(times) for times in zip(*rounds, strict=True)]


if __name__ == "__main__":
    checkouts = [Path(__file__).parents[1], *sys.argv[1:2]]
    (baseline,) = costs(["-c", "import openturns"], checkouts[:1])
    print(f"import openturns: {baseline:.2f} s")
    for name, arguments in WORK.items():
        spent, *others = costs(arguments, checkouts)
        against = "".join(
            f"; {spent / other:.2f} times the other checkout's {other:.2f} s" for other in others
        )
        print(f"{name}: {spent:.2f} s, {spent / baseline:.2f} times that{against}")
