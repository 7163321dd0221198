"""method = "system"."""

from otcorrosion.core.errors import InputError
from otcorrosion.reliability.system import SystemResult, system
from otcorrosion.report.content import Section
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.study import Case

_SHOWN_COMPONENTS = 5


class System(OverTime):
    name = "system"
    takes = ModelCase
    correlation: float | None = None
    check: bool = True

    def idle_for(self, case: Case) -> dict[str, str]:
        return {} if self.correlation is None else {"check": "a correlation leaves nothing to simulate"}

    def compute(self, case: ModelCase, seed: int) -> SystemResult:
        if not case.components:
            raise InputError('method "system" needs components = { a = "R1 - S", b = "R2 - S" } in [model]')
        for first, second in case.pairs_across_components:
            raise InputError(f"no component holds both '{first}' and '{second}'; use method \"simulate\"")
        return system(
            case.components,
            self.times(case),
            cut_sets=case.model.cut_sets,
            independent=case.model.independent,
            **self.given_to(system),
        )

    def report(self, case: ModelCase, result: SystemResult, seed: int) -> Section:
        method = (
            "FORM finds the design points of each component, and they are combined by the system's cut sets. "
            "The bounds are Ditlevsen's."
        )
        if self.check and self.correlation is None:
            method += " Importance sampling of the true margins checks every age."
        columns = {"β": "beta", "Pf": "pf", "Lower bound": "pf_lower", "Upper bound": "pf_upper"}
        columns |= {f"β of {name}": f"beta_of_{name}" for name in list(case.components)[:_SHOWN_COMPONENTS]}
        heading = "Reliability of the system at each age"
        return self.curve_section(case, result, seed, heading=heading, method=method, columns=columns)
