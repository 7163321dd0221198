"""Reliability over time of corroding reinforced concrete, for OpenTURNS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from otcorrosion import bridge, inspection, models
    from otcorrosion.core.errors import ConvergenceError, InfeasibleError, InputError, ReliabilityWarning
    from otcorrosion.core.function import array_function
    from otcorrosion.core.intervals import Fuzzy, Interval
    from otcorrosion.core.laws import beta, gumbel, lognormal, normal
    from otcorrosion.core.limit_state import LimitState
    from otcorrosion.core.pboxes import PBox
    from otcorrosion.core.processes import gaussian_process
    from otcorrosion.design.optimize import optimize_design
    from otcorrosion.imprecise.fuzzy import alpha_cuts
    from otcorrosion.imprecise.monte_carlo import interval_monte_carlo
    from otcorrosion.imprecise.parametric import parametric_bounds
    from otcorrosion.imprecise.pinching import pinching
    from otcorrosion.inspection.profiles import fit_profile
    from otcorrosion.reliability.form import form
    from otcorrosion.reliability.phi2 import phi2
    from otcorrosion.reliability.simulate import simulate
    from otcorrosion.reliability.system import system
    from otcorrosion.reliability.systems.linear_system import system_pf
    from otcorrosion.sensitivity.chaos import fit_chaos, load_chaos
    from otcorrosion.sensitivity.experiment import read_experiment, run_experiment
    from otcorrosion.sensitivity.sobol import sobol
    from otcorrosion.study.run import run_study
    from otcorrosion.updating.observation import Observation
    from otcorrosion.updating.remaining_life import remaining_life
    from otcorrosion.updating.update import update

__all__ = [
    "ConvergenceError",
    "Fuzzy",
    "InfeasibleError",
    "InputError",
    "Interval",
    "LimitState",
    "Observation",
    "PBox",
    "ReliabilityWarning",
    "alpha_cuts",
    "array_function",
    "beta",
    "bridge",
    "fit_chaos",
    "fit_profile",
    "form",
    "gaussian_process",
    "gumbel",
    "inspection",
    "interval_monte_carlo",
    "load_chaos",
    "lognormal",
    "models",
    "normal",
    "optimize_design",
    "parametric_bounds",
    "phi2",
    "pinching",
    "read_experiment",
    "remaining_life",
    "run_experiment",
    "run_study",
    "simulate",
    "sobol",
    "system",
    "system_pf",
    "update",
]

# Names load on first use, so that the command line starts without OpenTURNS.
_HOMES = {
    "core.errors": ("ConvergenceError", "InfeasibleError", "InputError", "ReliabilityWarning"),
    "core.function": ("array_function",),
    "core.laws": ("beta", "gumbel", "lognormal", "normal"),
    "core.limit_state": ("LimitState",),
    "core.processes": ("gaussian_process",),
    "core.intervals": ("Fuzzy", "Interval"),
    "core.pboxes": ("PBox",),
    "design.optimize": ("optimize_design",),
    "imprecise.fuzzy": ("alpha_cuts",),
    "imprecise.monte_carlo": ("interval_monte_carlo",),
    "imprecise.parametric": ("parametric_bounds",),
    "imprecise.pinching": ("pinching",),
    "reliability.form": ("form",),
    "reliability.systems.linear_system": ("system_pf",),
    "reliability.system": ("system",),
    "reliability.phi2": ("phi2",),
    "reliability.simulate": ("simulate",),
    "sensitivity.chaos": ("fit_chaos", "load_chaos"),
    "sensitivity.experiment": ("read_experiment", "run_experiment"),
    "sensitivity.sobol": ("sobol",),
    "study.run": ("run_study",),
    "updating.observation": ("Observation",),
    "updating.update": ("update",),
    "updating.remaining_life": ("remaining_life",),
    "inspection.profiles": ("fit_profile",),
}


def __getattr__(name: str) -> Any:
    if name in ("bridge", "inspection", "models"):
        return import_module(f"otcorrosion.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("otcorrosion")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"otcorrosion.{home}"), name)
    raise AttributeError(f"module 'otcorrosion' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
