"""What a study method provides."""

from typing import Any, ClassVar

from otcorrosion.report.content import Section
from otcorrosion.study.schema import Options
from otcorrosion.study.study import MarginStudy, Study

METHODS: dict[str, type["Analysis"]] = {}


class Analysis(Options):
    """One [[analysis]] table. A subclass that sets `name` is a method; its fields are the options."""

    name: ClassVar[str]
    subject: ClassVar[type[Study]] = MarginStudy
    method: str

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    def validate_for(self, study: Any) -> None:
        """Refuse what cannot run, without running it."""

    def run(self, study: Any) -> list[Section]:
        """The findings, as sections of the report."""
        raise NotImplementedError
