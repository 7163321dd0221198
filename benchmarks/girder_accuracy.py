"""The girder's β by every method, beside the reference values. With --user, as a pointwise function."""

import sys

import numpy as np

import otcorrosion as oc
from tests import girder_case as case
from tests.margins import index


def row(name, values, reference=None):
    worst = "" if reference is None else f"{np.abs(values - reference).max():.3f}"
    print(f"| {name} | " + " | ".join(f"{value:.3f}" for value in values) + f" | {worst} |")


def main():
    make = case.users_girder if "--user" in sys.argv else case.girder
    for zone in case.ZONES:
        state, now, ever = make(zone), case.INSTANTANEOUS_BETA[zone], case.FIRST_PASSAGE_BETA[zone]
        print(zone, case.YEARS)
        row("instantaneous, reference", now)
        row("`form`", oc.form(state, case.YEARS).beta, now)
        row("`simulate`", oc.simulate(state, case.YEARS, seed=1).beta, now)
        row("first passage, reference", ever)
        phi2 = oc.phi2(state, case.YEARS)
        row("`phi2`", phi2.beta, ever)
        row("`simulate(cumulative=True)`", oc.simulate(state, case.YEARS, cumulative=True, seed=1).beta, ever)
        row("`phi2` upper bound on Pf", index(phi2.pf_upper))


def other_girders():
    years, gaps = [0, 20, 30, 50, 75, 100], []
    for zone in case.ZONES:
        for loss in ("diameter", "pit", "uniform"):
            for cover in (25, 40, 60, 80):
                state = case.girder(zone, cover, loss)
                now = oc.form(state, years).beta - oc.simulate(state, years, seed=1).beta
                paths = oc.simulate(state, years[1:], cumulative=True, seed=1)
                gaps.append([np.abs(now).max(), np.abs(oc.phi2(state, years[1:]).beta - paths.beta).max()])
    print("greatest gap to simulation: form {:.3f}, phi2 {:.3f}".format(*np.max(gaps, axis=0)))


if __name__ == "__main__":
    other_girders() if "--others" in sys.argv else main()
