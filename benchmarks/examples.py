"""Run the examples as a user would, outside the checkout, and time each from the command to its report.

With `--install`, they run on a fresh installation: of a wheel, or of the last commit through a git URL.
"""

import argparse
import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

from benchmarks.timing import seconds
from otcorrosion.examples import example_titles

ROOT = Path(__file__).resolve().parents[1]


def installed(source, scratch):
    """The Python of a new environment that holds the package."""
    venv.create(scratch / "venv", with_pip=True)
    python = scratch / "venv" / "bin" / "python"
    pip = [python, "-m", "pip", "--quiet"]
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], check=True)
        (package,) = scratch.glob("*.whl")
    subprocess.run([*pip, "install", package], check=True)
    return python


def run(python, name, folder):
    """Copy the example into an empty folder, and run the copy."""
    folder.mkdir(parents=True)
    for arguments in (["examples", name], ["run", f"{name}.toml", "--out", "results"]):
        command = [python, "-m", "otcorrosion", *arguments]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(example_titles()), help="by default, all")
    parser.add_argument("--install", choices=["wheel", "git"])
    parser.add_argument("--out", type=Path, help="a new folder to keep the reports in")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        python = installed(options.install, Path(scratch)) if options.install else sys.executable
        for name in options.names:
            spent = seconds(partial(run, python, name, Path(options.out or scratch, name)), 1)
            print(f"{name}: {spent:.0f} s", flush=True)
