"""What one result tells an owner."""

from dataclasses import dataclass, field
from typing import Any, Literal

from otcorrosion.report.content import Figure
from otcorrosion.report.wording import listed
from otcorrosion.study.client.life import Life

# "limit": a state that is held to a criterion. "state": one that is not. "works": what to build or repair.
# "insight": what helps to understand the others.
Role = Literal["limit", "state", "works", "insight"]
_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A result in plain words. A text is empty where the result has nothing to say.

    Attributes
    ----------
    topic, line
        What was computed, and the outcome in a sentence. A `life` words its own outcome.
    today, lasting, criterion, action, cost, sure
        Its part of the answer to each of the owner's questions.
    weight
        Of answers without a life, the one with the greatest leads.
    question, evidence
        Of two answers to one question, one that has all the other's evidence and more replaces it.
    idle_until
        For works: the age up to which the best option does nothing to the structure.
    ages
        Those that its verdict names.
    numbers
        For results.json, unrounded.
    """

    role: Role
    topic: str
    line: str = ""
    life: Life | None = None
    today: str = ""
    lasting: str = ""
    criterion: str = ""
    action: str = ""
    cost: str = ""
    sure: str = ""
    figure: Figure | None = None
    weight: float = 0.0
    question: Any = None
    evidence: frozenset[str] = frozenset()
    idle_until: float = 0.0
    ages: tuple[float, ...] = ()
    numbers: dict[str, Any] = field(default_factory=dict)


def joined(*sentences: str) -> str:
    """Those that are not empty, each once."""
    return " ".join(dict.fromkeys(filter(None, sentences)))


def capital(text: str) -> str:
    """As the start of a sentence."""
    return text[:1].upper() + text[1:]


def lower(text: str) -> str:
    """One of our sentences, to follow other words."""
    return text[:1].lower() + text[1:]


def some(names: list[str]) -> str:
    """'a, b, c and 4 more'."""
    if len(names) <= _NAMED + 1:
        return listed(names)
    return listed([*names[:_NAMED], f"{len(names) - _NAMED:,} more"])
