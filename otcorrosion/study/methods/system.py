"""method = "system"."""

from otcorrosion.core.errors import InputError
from otcorrosion.reliability.system import system
from otcorrosion.reliability.systems.linear_system import correlation_matrix
from otcorrosion.report.content import Section
from otcorrosion.report.wording import index, probability
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import MarginStudy


class System(OverTime):
    name = "system"
    correlation: float | None = None
    check: bool = True

    def validate_for(self, study: MarginStudy) -> None:
        super().validate_for(study)
        if not study.components:
            raise InputError('method "system" needs components = { a = "R1 - S", b = "R2 - S" } in [model]')
        with at_key("correlation"):
            correlation_matrix(self.correlation or 0, len(study.components))
        for first, second in study.correlation:
            if not any({first, second} <= state.variables.keys() for state in study.components.values()):
                raise InputError(f"no component holds both '{first}' and '{second}'; use method \"simulate\"")

    def run(self, study: MarginStudy) -> list[Section]:
        sets, times = study.model.cut_sets, self.times(study)
        result = system(
            study.components, times, cut_sets=sets, correlation=self.correlation, check=self.check
        )
        checked = self.check and self.correlation is None
        return self.sections(
            study,
            result,
            heading="Reliability of the system at each age",
            method="FORM finds the design points of each component, and they are combined by the system's "
            "cut sets. The bounds are Ditlevsen's."
            + (" Importance sampling of the true margins checks five ages." if checked else ""),
            columns={
                "β": list(map(index, result.beta)),
                "Pf": list(map(probability, result.pf)),
                "Lower bound": list(map(probability, result.pf_lower)),
                "Upper bound": list(map(probability, result.pf_upper)),
                **{
                    f"β of {name}": list(map(index, x.beta))
                    for name, x in list(result.components.items())[:5]
                },
            },
        )
