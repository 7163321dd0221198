"""How often the 90 % interval of the remaining life holds the truth."""

import tempfile
import warnings
from pathlib import Path

import otcorrosion as oc
from tests.survey_case import coverage

if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.ReliabilityWarning)  # one inspection age
    with tempfile.TemporaryDirectory() as name:
        for cores in (5, 12):
            held = coverage(Path(name), cores, 150)
            print(f"{cores} cores and 20 covers, 150 surveys: {held:.1%} hold the truth")
