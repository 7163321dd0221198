"""An optimum, and the error that stands in its place when there is none."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from otcorrosion.core.graphs import BETA_LABEL, add_target, line_graph, outline_graph
from otcorrosion.core.results import Curve, Kind, Shown
from otcorrosion.design.goal import any_failure
from otcorrosion.design.problem import discounted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DesignResult(Shown):
    """The optimum that `optimize_design` found.

    Attributes
    ----------
    design : dict, in each design variable's unit
        The value of each design variable.
    unrounded : dict, in each design variable's unit
        The optimum before `rounding`.
    counts : dict, no unit
        For each variable whose step is a function, the number of steps: the bars in a steel area.
    cost, expected_failure_cost, total_cost : float, in the cost's currency
        The initial cost, the discounted expected cost of failure, and their sum.
    kind
        Whether the target was held against the "cumulative", the "annual" or the "instantaneous" β.
    reference_period
        The same in words, with the load or the survival that it is under.
    beta, beta_simulated : float, no unit
        The least β of that kind over the times and the limit states: by FORM or PHI2, and by simulation.
    curves
        β over time, one curve per limit state.
    safety_factors : dicts, no unit
        From SOTVRA, for each limit state: each random input's design value over its mean, for the new member.
        Empty for a system or a bridge, and for a member that cannot fail when new.
    history : pandas.DataFrame
        The design, its costs and its β at each iteration or cycle.
    algorithm, target_beta
        As they were given.
    seed
        Repeats this result.
    """

    design: dict[str, float]
    unrounded: dict[str, float]
    counts: dict[str, int]
    cost: float
    expected_failure_cost: float
    kind: Kind
    algorithm: str
    target_beta: float
    beta: float
    beta_simulated: float
    curves: tuple[Curve, ...]
    safety_factors: tuple[dict[str, float], ...]
    seed: int
    _history: list[dict[str, float]] = field(repr=False)

    @property
    def total_cost(self) -> float:
        return self.cost + self.expected_failure_cost

    @property
    def reference_period(self) -> str:
        return replace(self.curves[0], kind=self.kind).reference_period

    @property
    def history(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._history).set_index("step")

    def draw(self) -> ot.Graph:
        """A graph of β over time, against the target."""
        names = [f"limit state {i + 1}" for i in range(len(self.curves))] if self.curves[1:] else [self.kind]
        times = self.curves[0].times
        label = f"{BETA_LABEL}\n({self.reference_period})"
        graph = line_graph(times, {name: x.beta for name, x in zip(names, self.curves, strict=True)}, label)
        add_target(graph, times, self.target_beta)
        return graph

    def draw_history(self) -> ot.Graph:
        """A graph of the initial cost at each iteration or cycle."""
        costs = [row["cost"] for row in self._history]
        graph = outline_graph({self.algorithm: (np.arange(len(costs)) + 1, costs)}, ("Step", "Initial cost"))
        graph.setIntegerXTick(True)
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table of one row: the design, its costs and its β."""
        import pandas as pd

        keys = ("cost", "expected_failure_cost", "total_cost", "kind", "beta", "beta_simulated")
        facts = pd.DataFrame([{key: getattr(self, key) for key in keys}])
        return pd.concat([pd.DataFrame([self.design]), facts], axis=1)

    def _discounted_pf(self, rate: float) -> float:
        """Of the curves at hand, taken as straight between their times."""
        start = self.curves[0].survived
        times = self.curves[0].times
        ages = np.union1d(times, np.arange(start, times[-1]))
        pf = np.interp(ages, times, any_failure([curve.pf for curve in self.curves]))
        return discounted(ages - start, pf, rate)

    def _heading(self) -> str:
        values = {name: f"{value:.5g}" for name, value in self.design.items()}
        for name, count in self.counts.items():
            values[name] += f" ({count} × {self.design[name] / max(count, 1):.4g})"
        design = ", ".join(f"{name} = {value}" for name, value in values.items())
        survived = self.curves[0].survived
        given = f", given survival to age {survived:g}" if survived else ""
        return f"DesignResult: {design}; cost {self.cost:.5g}, {self.kind} β = {self.beta:.3f}{given}"
