"""What a fresh process pays to import the package, against OpenTURNS alone."""

import subprocess
import sys
from functools import partial

from benchmarks.timing import seconds

WORK = {
    "import otcorrosion": ["-c", "import otcorrosion"],
    "the same, with form and a model loaded": ["-c", "import otcorrosion as oc; oc.form, oc.models"],
    "otcorrosion --help": ["-m", "otcorrosion", "--help"],
}


def cost(arguments):
    return seconds(partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True), 7)


if __name__ == "__main__":
    print(f"import openturns: {(baseline := cost(['-c', 'import openturns'])):.2f} s")
    for name, arguments in WORK.items():
        print(f"{name}: {(spent := cost(arguments)):.2f} s, {spent / baseline:.2f} times that")
