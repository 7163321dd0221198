"""The Florida cores beside their authors' fits, and one of those bridges from files to report.

It takes the folder that holds the files, which the validation page describes, and a folder for the report.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import otcorrosion as oc
from otcorrosion.cli import app

STUDY = """format = 1
title = "Florida bridge HFB, with another structure's covers standing in"
[model]
name = "chloride-depassivation"
[variables]
cover = {{ survey = '{folder}/viaduct-cover.csv', source = "Monteiro, Gonçalves & Gulikers 2014" }}
surface = {cores}
diffusivity = {cores}
initial = {cores}
critical = {{ law = "beta", mean = 0.6, std = 0.15, bounds = [0.2, 2.0], source = "fib Bulletin 34" }}
[[analysis]]
method = "remaining-life"
age = 8
target_beta = 1.3
"""
CORES = """{{ cores = '{folder}/florida-cores-long.csv', where = {{ bridge = "HFB", crack = "s" }}, \
skin = 2.5, binder_content = 400, source = "Sagüés & Kranc 2001; binder content assumed" }}"""


def agreement(folder, slice_a=False, skin=None):
    """How many surface values are within 10 % and diffusivities within 20 %, and of how many."""
    slices = pd.read_csv(folder / "florida-cores-long.csv")
    theirs = pd.read_csv(folder / "florida-cores-wide.csv", index_col="GNumber")[["CalCs", "CalD"]]
    theirs, gaps = theirs.apply(pd.to_numeric, errors="coerce").dropna(), []
    for core, own in slices[slice_a | (slices["slice"] != "A")].groupby("core"):
        if core in theirs.index:
            fit = oc.fit_profile(own["depth_mm"], own["cl_pcy"], own["age_y"].iloc[0], skin=skin)
            gaps.append(np.abs([fit.surface, fit.diffusivity / 25.4**2] / theirs.loc[core] - 1))
    return (*(np.array(gaps) <= [0.1, 0.2]).sum(axis=0).tolist(), len(gaps))


if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.ReliabilityWarning)  # the flags are counted below
    folder, out = (Path(name).absolute() for name in sys.argv[1:3])
    print("without slice A:", agreement(folder), "and with skin = 0:", agreement(folder, skin=0))
    print("with slice A:", agreement(folder, slice_a=True))
    print(oc.inspection.fit_cores(folder / "florida-cores-long.csv", skin=2.5)._heading())
    out.mkdir(exist_ok=True)
    (out / "study.toml").write_text(STUDY.format(folder=folder, cores=CORES.format(folder=folder)), "utf-8")
    app(["run", str(out / "study.toml"), "--out", str(out)])
