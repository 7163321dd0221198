"""Draws docs/girder.png: the atmospheric girder by `form`, by simulation and by plain ot.FORM."""

import matplotlib.pyplot as plt
import numpy as np
import openturns as ot

import otcorrosion as oc
from benchmarks.girder_form import plain_form
from tests.girder_case import girder, users_girder

if __name__ == "__main__":
    times, state = np.arange(101.0), girder("atmospheric")
    figure, axes = plt.subplots(figsize=(7, 2.8), layout="constrained")
    plain = plain_form(users_girder("atmospheric"), ot.AbdoRackwitz(), True, times)
    axes.plot(times, plain, "--", color="#D55E00", label="FORM from one start")
    axes.plot(times, oc.form(state, times).beta, color="#0072B2", linewidth=2, label="otcorrosion.form")
    axes.plot(
        times[::10], oc.simulate(state, times[::10], seed=0).beta, "ko", markersize=4, label="simulation"
    )
    axes.set(xlabel="Age (years)", ylabel="Reliability index β")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig("docs/girder.png", dpi=100, metadata={"Software": None})
