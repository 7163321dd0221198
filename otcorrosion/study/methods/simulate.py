"""method = "simulate"."""

from typing import Literal

from pydantic import Field

from otcorrosion.reliability.simulate import MAX_DRAWS, simulate
from otcorrosion.report.content import Section
from otcorrosion.report.wording import index, listed, probability
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.schema import KeyedError
from otcorrosion.study.study import MarginStudy

_IN_WORDS = {
    "monte-carlo": "Monte Carlo simulation",
    "importance": "importance sampling around the design points",
    "subset": "subset sampling",
}


class Simulate(OverTime):
    name = "simulate"
    cumulative: bool = False
    cov: float = Field(0.02, gt=0, lt=1)
    sampler: Literal["auto", "monte-carlo", "importance", "subset"] = "auto"
    max_draws: int = Field(2_000_000, ge=100, le=MAX_DRAWS)

    def validate_for(self, study: MarginStudy) -> None:
        super().validate_for(study)
        if self.cumulative and self.sampler == "subset":
            raise KeyedError("sampler: subset sampling gives no cumulative Pf; leave sampler out")

    def run(self, study: MarginStudy) -> list[Section]:
        options = self.model_dump(include={"cumulative", "cov", "sampler", "max_draws"})
        result = simulate(study.state, self.times(study), seed=study.seed, **options)
        bound = (~result._failure_found()).tolist()
        samplers = listed([_IN_WORDS[name] for name in dict.fromkeys(result.samplers)])
        period = "over the service life" if self.cumulative else "at each age"
        return self.sections(
            study,
            result,
            heading=f"Reliability {period} (simulation)",
            method=f"Pf is estimated by {samplers}{', over whole histories' if self.cumulative else ''}, "
            f"with a target coefficient of variation of {100 * self.cov:g} %.",
            columns={
                "β": ["> " * only + index(x) for only, x in zip(bound, result.beta, strict=True)],
                "Pf": ["< " * only + probability(x) for only, x in zip(bound, result.pf, strict=True)],
                "95 % interval": [
                    f"{probability(low)} to {probability(high)}"
                    for low, high in zip(*result.pf_interval, strict=True)
                ],
                "Draws": [f"{count:,}" for count in result.draws],
            },
        )
