"""method = "phi2"."""

from pydantic import Field

from otcorrosion.reliability.phi2 import phi2
from otcorrosion.report.content import Section
from otcorrosion.report.wording import index, probability
from otcorrosion.study.methods.cross_check import CrossCheck
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.study import MarginStudy


class Phi2(OverTime):
    name = "phi2"
    rate_step: float | None = Field(None, gt=0)
    check: bool = True

    def run(self, study: MarginStudy) -> list[Section]:
        result = phi2(study.state, self.times(study), rate_step=self.rate_step)
        checked = {"PHI2": result, "FORM": result.instantaneous} if self.check else {}
        step = f"with a step of {self.rate_step:g} years" if self.rate_step else "in its small-step limit"
        return self.sections(
            study,
            result,
            heading="Reliability over the service life (PHI2)",
            method="At each age FORM finds the most likely ways to fail (the design points), from many "
            "starts, and a small sample corrects it for curvature: this gives the instantaneous β and the "
            "importance factors. The rate at which the member crosses into failure comes from the PHI2 "
            f"method (Andrieu-Renaud, Sudret & Lemaire 2004), {step}. Its integral bounds the cumulative Pf "
            "from above, since it counts a weak member again at every load peak. The cumulative Pf given is "
            "a best estimate that counts each member once, to a sampling error of 3 %.",
            columns={
                "Cumulative β": list(map(index, result.beta)),
                "Cumulative Pf": list(map(probability, result.pf)),
                "Lower bound": list(map(probability, result.pf_lower)),
                "Upper bound": list(map(probability, result.pf_upper)),
                "Instantaneous β": list(map(index, result.instantaneous.beta)),
                "Instantaneous Pf": list(map(probability, result.instantaneous.pf)),
            },
            drivers=result.instantaneous,
            checks=[CrossCheck.of(study, name, curve, self.target_beta) for name, curve in checked.items()],
        )
