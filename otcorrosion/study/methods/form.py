"""method = "form"."""

from otcorrosion.core.limit_state import check_affordable
from otcorrosion.reliability.form import form
from otcorrosion.report.content import Section
from otcorrosion.report.wording import index, probability
from otcorrosion.study.methods.cross_check import CrossCheck
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.study import MarginStudy


class Form(OverTime):
    name = "form"
    sorm: bool = False
    check: bool = True

    def validate_for(self, study: MarginStudy) -> None:
        super().validate_for(study)
        if self.check:  # before FORM has taken its minutes
            check_affordable(study.state, 2e6)

    def run(self, study: MarginStudy) -> list[Section]:
        result = form(study.state, self.times(study), sorm=self.sorm)
        label = "SORM" if self.sorm else "FORM"
        return self.sections(
            study,
            result,
            heading=f"Reliability at each age ({label})",
            method="At each age, the most likely ways to fail (the design points) are searched for from many "
            "starts, so that failure by corrosion is found even where the typical member has not begun to "
            "corrode. The failure surface is taken as "
            f"{'a paraboloid' if self.sorm else 'a plane'} at each, and they count as a series system.",
            columns={"β": list(map(index, result.beta)), "Pf": list(map(probability, result.pf))},
            drivers=result,
            checks=[CrossCheck.of(study, label, result, self.target_beta)] if self.check else [],
        )
