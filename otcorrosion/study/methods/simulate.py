"""method = "simulate"."""

import numpy as np

from otcorrosion.reliability.simulate import SimulationResult, simulate
from otcorrosion.report.content import Section
from otcorrosion.report.tables import probability_ranges
from otcorrosion.report.wording import index, listed, probability
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.schema import keywords_of
from otcorrosion.study.study import Case

_IN_WORDS = {
    "monte-carlo": "Monte Carlo simulation",
    "importance": "importance sampling around the design points",
    "subset": "subset sampling",
}


class Simulate(OverTime, keywords_of(simulate)):  # type: ignore[misc]
    name = "simulate"

    def compute(self, case: Case, seed: int) -> SimulationResult:
        return simulate(case.state, self.times(case), seed=seed, **self.given_to(simulate))

    def report(self, case: Case, result: SimulationResult, seed: int) -> Section:
        frame = result.to_frame()
        is_bound = ~result._failure_found() & (result.pf > 0)
        samplers = listed(
            [words for name, words in _IN_WORDS.items() if name in result.samplers] or ["sampling"]
        )
        period = "over the service life" if self.cumulative else "at each age"
        return self.curve_section(
            case,
            result,
            seed,
            heading=f"Reliability {period} (simulation)",
            method=f"Pf is estimated by {samplers}{', over whole histories' if self.cumulative else ''}, "
            f"with a target coefficient of variation of {100 * self.cov:g} %.",
            columns={
                "β": np.where(is_bound, "> ", "") + frame["beta"].map(index),
                "Pf": np.where(is_bound, "< ", "") + frame["pf"].map(probability),
                "95 % interval": probability_ranges(*result.pf_interval),
                "Draws": "draws",
            },
        )
