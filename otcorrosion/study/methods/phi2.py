"""method = "phi2"."""

from otcorrosion.core.results import Curve
from otcorrosion.reliability.phi2 import Phi2Result, phi2
from otcorrosion.report.content import Section
from otcorrosion.study.methods.cross_check import CrossCheck
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.schema import keywords_of
from otcorrosion.study.study import Case


class Phi2(OverTime, keywords_of(phi2)):  # type: ignore[misc]
    name = "phi2"
    checked_as = "cumulative"
    check: bool = True

    def idle_for(self, case: Case) -> dict[str, str]:
        return {} if case.changes_with_time else {"rate_step": "nothing changes with time"}

    def compute(self, case: Case, seed: int) -> Phi2Result:
        return phi2(case.state, self.times(case), **self.given_to(phi2))

    def instantaneous(self, case: Case, result: Phi2Result, seed: int) -> Curve:
        return result.instantaneous

    def report(self, case: Case, result: Phi2Result, seed: int) -> Section:
        checked = {"PHI2": result, "FORM": result.instantaneous} if self.check else {}
        step = f"with a step of {self.rate_step:g} years" if self.rate_step else "in its small-step limit"
        return self.curve_section(
            case,
            result,
            seed,
            heading="Reliability over the service life (PHI2)",
            method="At each age FORM finds the most likely ways to fail (the design points), from many "
            "starts, and a small sample corrects it for curvature: this gives the instantaneous β and the "
            "importance factors. The rate at which the member crosses into failure comes from the PHI2 "
            f"method (Andrieu-Renaud, Sudret & Lemaire 2004), {step}. Its integral bounds the cumulative Pf "
            "from above, since it counts a weak member again at every load peak. The cumulative Pf given is "
            "a best estimate that counts each member once, to a sampling error of 3 %.",
            columns={
                "Cumulative β": "beta",
                "Cumulative Pf": "pf",
                "Lower bound": "pf_lower",
                "Upper bound": "pf_upper",
                "Instantaneous β": "beta_instantaneous",
                "Instantaneous Pf": "pf_instantaneous",
            },
            drivers=result.instantaneous,
            checks=[
                CrossCheck.of(name, x, case.state, self.target(case), seed) for name, x in checked.items()
            ],
        )
