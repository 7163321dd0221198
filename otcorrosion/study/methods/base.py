"""What a study method provides."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from otcorrosion.core.errors import prefixed
from otcorrosion.report.content import Section
from otcorrosion.study.margins import cases_of
from otcorrosion.study.schema import KeyedError, Options
from otcorrosion.study.study import MarginStudy, Study

METHODS: dict[str, type["Analysis"]] = {}


class Analysis(Options):
    """One [[analysis]] table. A subclass that sets `name` is a method; its fields are the options."""

    name: ClassVar[str]
    subject: ClassVar[type[Study]] = MarginStudy
    method: str
    cases: list[str] | None = Field(None, min_length=1)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    def validate_cases(self, study: Study) -> None:
        """`validate_for` each case."""
        for case in self.chosen(study).values():
            self.validate_for(case)

    def run_cases(self, study: Any) -> list[Section]:
        """`run` each case in turn. A method that compares them replaces this."""
        sections = []
        for name, case in self.chosen(study).items():
            with prefixed(name) if name else nullcontext():
                for section in self.run(case):
                    named = replace(
                        section, heading=f"{name}: {section.heading}", values=section.values | {"case": name}
                    )
                    sections.append(named if name else section)
        return sections

    def chosen(self, study: Study) -> dict[str, Any]:
        """The study of each case that this analysis is for."""
        if isinstance(study, MarginStudy):
            return dict(cases_of(study, self.cases))
        if self.cases:
            raise KeyedError("cases: a study of bridges has none; remove this key")
        return {"": study}

    def validate_for(self, study: Any) -> None:
        """Refuse what cannot run, without running it."""

    def run(self, study: Any) -> list[Section]:
        """The findings, as sections of the report."""
        raise NotImplementedError
