"""The warnings that could change a verdict, in plain words. Those that mean the same are merged."""

from collections.abc import Iterable

from otcorrosion.core.notes import Note
from otcorrosion.report.verdict import is_grave
from otcorrosion.study.client.answer import some

# In order of gravity. Each of these makes a verdict doubtful; a caution with such a code does not count.
_GRAVE = {
    "An analysis failed, so this report is incomplete.": "analysis-failed",
    "The study still holds the values of a template, which are not this structure's.": "placeholders",
    "A separate simulation finds the structure less safe than the calculation does.": (
        "method-too-optimistic form-contradicted design-misses-target corrections-unsettled"
    ),
    "A separate simulation finds the structure safer than the calculation does.": "method-too-cautious",
    "Some values look as if they are in the wrong unit.": (
        "unusual-values length-in-metres chloride-unit shallow-profile"
    ),
    "No way to fail was found at all, which suggests a mistake in the inputs.": "no-failure-at-any-age",
    "Some bridges could not be assessed, and none of those counts as safe.": "bridges-not-assessed",
    "The load varies, but was counted at one instant only. Over the years the risk is higher.": (
        "target-at-one-instant target-period-mismatch no-design-life"
    ),
    "The calculation does not cover the whole period that the criterion is meant for.": (
        "target-period-not-covered no-times"
    ),
    "The risk is higher at an age between those that were asked for.": "dip-between-times weaker-age",
    "An observation contradicts the model or the other observations.": "observation-contradicted",
    "The works were chosen without the observations, and may not be enough.": "adverse-observations-left-out",
    "An observation is of a load that changes, so it says less than it seems to.": "load-observed",
    "The model is used where it does not hold, and may overrate the structure.": (
        "outside-formula-range over-reinforced uplift undefined-margin not-root-of-age"
    ),
    "Something that adds to the risk is left out of the inputs.": (
        "background-left-out fly-ash-not-given load-not-in-table"
    ),
    "The vehicle weight is that of a load model, and no limit for real vehicles.": "notional-vehicle",
    "The inspection data may show a better state than the true one.": (
        "high-background cores-left-out fits-correlated law-too-narrow unusual-steel-states spot-not-normal"
    ),
    "Two of the calculation's own estimates contradict each other.": (
        "estimates-disagree cumulative-below-instantaneous cumulative-pf-falls impossible-probability "
        "bounds-not-nested indices-disagree"
    ),
    "The calculation may have missed a way to fail.": (
        "many-design-points modes-missing brief-failures rough-load beta-changes-too-fast mode-not-learnt "
        "posterior-incomplete not-monotone extremes-missed many-imprecise-inputs parameters-unsettled"
    ),
    "A quick stand-in for the model was used beyond the cases that it was fitted to.": (
        "law-not-covered outside-training-domain"
    ),
    "The calculation was stopped before it had settled.": "cut-to-budget calls-ran-out",
    "The calculation is too rough to be sure of the result; a longer or finer one is needed.": (
        "form-unconfirmed noisy-first-passage conditional-imprecise too-few-draws-for-target "
        "share-below-cells target-within-sampling-error design-unconfirmed update-imprecise life-imprecise "
        "too-few-check-runs"
    ),
}
# These leave a verdict standing, but could move it once they are looked into.
_CAUTIONS = {
    "The study gives the structure more than one age today; the greatest is used.": "ages-disagree",
    "The cover is likely to break off where the bars are anchored, and their grip was not checked.": (
        "anchorage-spalled"
    ),
    "The criterion fits only if each load was given as its greatest in the criterion's period.": (
        "target-period-assumed"
    ),
    "Some numbers may be in other units than the model takes.": "seems-us mixed-units",
    "A value was converted to another unit, which the author's formula may not expect.": "unit-converted",
    "A file states no unit, so one was assumed.": "unit-assumed",
    "The observations are far from what the model expected.": "observations-surprising",
    "The works were chosen without the observations, with which less may do.": "observations-left-out",
    "No run of the model failed, so the risk is an extrapolation.": "no-run-failed",
    "The risk between the ages computed was not fully checked.": "ages-not-checked dips-not-sought",
    "The ages computed are too far apart to date the limit sharply.": "coarse-times",
    "How fast the concrete tightens with age was assumed, not measured.": "ageing-not-identified",
    "Some inputs rest on few readings.": "small-sample too-few-cores",
    "Some prices are rough defaults, not the owner's. Real ones could change the choice.": "assumed-prices",
    "The two best options cost the same, as far as the calculation can tell.": "close-call",
    "The risk of the replaced member is understated.": "replaced-alike",
    "The search was stopped early, so a cheaper solution may exist.": (
        "search-cut-short design-unsettled sotvra-unsettled"
    ),
}
UNNAMED = "A warning in the findings says that the result may be on the unsafe side."


def shakes(note: Note) -> bool:
    """Whether no result can be called confirmed beside this warning."""
    return is_grave(note) or note.code == "analysis-failed"


def grave_doubts(notes: Iterable[tuple[str, Note]]) -> list[str]:
    """From warnings with the subject that each is about, those that shake a verdict; the gravest first."""
    subjects: dict[str, list[str]] = {words: [] for words in [*_GRAVE, UNNAMED]}
    for subject, note in notes:
        if shakes(note):
            subjects[_words(note, _GRAVE) or UNNAMED].append(subject)
    return [_about(words, own) for words, own in subjects.items() if own]


def cautions(notes: Iterable[Note]) -> list[str]:
    """The lesser warnings that could still move a verdict."""
    found = {_words(note, _CAUTIONS) for note in notes}
    return [words for words in _CAUTIONS if words in found]


def _words(note: Note, table: dict[str, str]) -> str | None:
    return next((words for words, codes in table.items() if note.code in codes.split()), None)


def _about(words: str, subjects: list[str]) -> str:
    return (
        f"{words} This concerns {some([f'“{x}”' for x in dict.fromkeys(subjects)])}."
        if all(subjects)
        else words
    )
