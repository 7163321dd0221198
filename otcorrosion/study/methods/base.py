"""What a study method provides."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from otcorrosion.core.errors import ConvergenceError, prefixed, unwarned
from otcorrosion.core.notes import about
from otcorrosion.core.progress import listening, part_of
from otcorrosion.files.as_read import AsRead
from otcorrosion.report.content import Section
from otcorrosion.study.schema import Options
from otcorrosion.study.study import Case, Study

METHODS: dict[str, type["Analysis"]] = {}


class Analysis(Options):
    """One [[analysis]] table. A subclass that sets `name` is a method; its fields are the options.

    A method calls its algorithm in `compute`, and words the result in `report`. One that compares its
    cases replaces `run_cases` instead.
    """

    name: ClassVar[str]
    takes: ClassVar[type[Case]] = Case
    method: str
    cases: list[str] | None = Field(None, min_length=1)
    girder: int | None = None
    section: int | None = None
    mode: str | None = None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    def compute(self, case: Any, seed: int) -> Any:
        """The algorithm's result."""
        raise NotImplementedError

    def report(self, case: Any, result: Any, seed: int) -> Section:
        """The result as a section of the report."""
        raise NotImplementedError

    def validate_for(self, case: Any) -> None:
        """Refuse what cannot run, without running it."""
        case.check_precise()
        rehearse(self.compute, case, 0)

    def idle_for(self, case: Any) -> dict[str, str]:
        """The keys that would have no effect on a case, each with the reason."""
        return {}

    def files_read(self, study: Study) -> list[AsRead]:
        """What it reads from tables of its own."""
        return []

    def validate_cases(self, study: Study) -> None:
        for case in self.chosen(study):
            with _naming(case, study):
                self.validate_for(case)

    def run_cases(self, study: Study) -> list[Section]:
        sections = []
        cases = self.chosen(study)
        for number, case in enumerate(cases, 1):
            with _naming(case, study), part_of("Case", number, len(cases)):
                result = self.compute(case, study.seed)
                section = self.report(case, result, study.seed)
            subject = self.subject_of(case)
            section = replace(section, result=result, state=case.state, case=case, subject=subject)
            if subject:
                section = replace(
                    section,
                    heading=f"{subject}: {section.heading}",
                    warnings=[about(subject, note) for note in section.warnings],
                    values=section.values | {"case": case.name},
                )
            sections.append(section)
        return sections

    def chosen(self, study: Study) -> list[Any]:
        """The cases that this analysis is for, narrowed to the part that it names."""
        return [case.narrowed(self.part) if self.part else case for case in study.chosen(self.cases)]

    def case_names(self, study: Study) -> list[str]:
        return [case.name for case in study.chosen(self.cases)]

    def subject_of(self, case: Case) -> str:
        """What a result is of, in words: 'Old bridge, girder 2, shear'."""
        part = [value if key == "mode" else f"{key} {value}" for key, value in self.part.items()]
        return ", ".join(filter(None, [case.name, *part]))

    def idle(self, study: Study) -> dict[str, str]:
        """The keys that were given, and have no effect on any case."""
        idle = [self.idle_for(case) for case in self.chosen(study)]
        given = [key for key in idle[0] if key in self.model_fields_set and getattr(self, key)]
        return {key: idle[0][key] for key in given if all(key in own for own in idle)}

    @property
    def part(self) -> dict[str, Any]:
        """The arguments of `Bridge.limit_state` that were given."""
        return self.model_dump(include={"girder", "section", "mode"}, exclude_none=True)

    def values(self, **results: Any) -> dict[str, Any]:
        """The options and these scalar results, for results.json."""
        return self.model_dump(exclude={"years"}) | results


def _naming(case: Case, study: Study) -> Any:
    """A block whose errors start with the case's name, if there are others."""
    return prefixed(case.name) if len(study.cases) > 1 else nullcontext()


class _Begun(BaseException):
    """An algorithm has accepted its input. Like Ctrl-C, this must pass through all that handles errors."""


def rehearse(algorithm: Callable[..., Any], *arguments: Any) -> None:
    """Call an algorithm, and stop it at its first report of progress.

    Every algorithm checks its options and limits before that, so a study is refused for exactly what its
    run would be, and no limit is written twice. A failure to converge is left for the run to report.
    """

    def stop(stage: str, share: float) -> None:
        raise _Begun

    with suppress(_Begun, ConvergenceError), listening(stop), unwarned():
        algorithm(*arguments)
