"""A damage chain through repairs and a changing climate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from otcorrosion.core import Array
from otcorrosion.models import equations
from otcorrosion.models.climate import Climate
from otcorrosion.models.history import LINK_OF, periods, spells_in, state_at
from otcorrosion.models.measures import Measure, ReplaceMember, states_of
from otcorrosion.models.members import Values, per_member, remembered
from otcorrosion.models.schedule import NEVER, FirstAge, Schedule, dates_of, schedule, with_dates
from otcorrosion.models.spells import HORIZON, Spells, SpellsOf, joined
from otcorrosion.physics.equations import concerning, found, solver, step

Tables = list[dict[str, Array]]
_PERIOD = "period "  # starts the names under which a history holds the table of periods


def _retraced_onsets(
    tables: Tables, chain: "RepairedChain", layers: Sequence[Values], until: float
) -> Tables:
    """For a worked calculation: each layer's onset, by the links where the works do not change it."""
    parts = ("stirrups", "bars") if len(layers) == 2 else ("",) * len(layers)
    for part, table, layer in zip(parts, tables, layers, strict=True):
        with concerning(part):
            steady = chain.run(chain.onset, layer)
            for name in chain.onset:
                table[name] = found(name, table[name], unless=steady[name], words="without the works")
    return tables


def _retraced_state(state: dict[str, Array], chain: "RepairedChain", values: Values) -> dict[str, Array]:
    """For a worked calculation: the state's values, but for those that have no effect."""
    idle = {name: x for name, x in state.items() if np.all(x == (1 if name == "load_factor" else 0))}
    steady = {"corroded": np.maximum(values["t"] - values["initiation"], 0)}
    words = "in a steady climate, if nothing stopped it"
    return {name: found(name, x, unless=steady.get(name), words=words) for name, x in state.items()} | idle


@dataclass(frozen=True, eq=False)
class RepairedChain:
    """Runs a chain's links, which know neither repairs nor climate, on the time that a bar has corroded.

    Attributes
    ----------
    run
        f(links, values): the values, with the outputs of these links.
    spells
        Of the initiation link, if it can follow repairs to the concrete.
    onset, has_penetration, inputs
        The age-free links that are wanted, whether the penetration is too, and all that they take.
    """

    run: Callable[[tuple[str, ...], Values], dict[str, Array]]
    spells: SpellsOf | None
    repairs: tuple[Measure, ...]
    climate: Climate | None
    onset: tuple[str, ...]
    has_penetration: bool
    inputs: tuple[str, ...]

    @solver(equations.HISTORY, _retraced_onsets)
    def histories(self, layers: Sequence[Values], until: float) -> Tables:
        """All that does not depend on the age, for layers of bars from the outside in; members last.

        The layers share their works. Each is exposed while one before it has thrown off the cover.
        A layer may say where it `is_present`.
        """
        x = {
            f"{layer} {name}": {"is_present": np.ones(()), **given}[name]
            for layer, given in enumerate(layers)
            for name in (*self.inputs, "is_present")
        }
        return _by_layer(per_member(partial(remembered, self._histories, until=until), x))

    def _histories(self, x: Values, until: float) -> dict[str, Array]:
        layers = [self.run(self.onset, layer) for layer in _by_layer(x)]
        works = self._works(layers, until)
        dates = dates_of(self.repairs, works, layers[0])
        histories: dict[str, Array] = {}
        for number, (layer, table) in enumerate(zip(layers, self._tables(layers, works, until), strict=True)):
            history = {name: np.broadcast_to(layer[name], table["start"].shape[1]) for name in self.onset}
            history["origin"] = _origin(layer)
            history["initiation"] = (
                spells_in(table, "initiation").starts.min(axis=0) + 0 * table["corroded"][0]
            )
            history |= dates | {_PERIOD + name: column for name, column in table.items()}
            histories |= {f"{number} {name}": values for name, values in history.items()}
        return histories

    def works(self, x: Values, until: float) -> Schedule:
        """The works done to members with one layer of bars and these flat inputs."""
        waits = any(map(states_of, self.repairs))
        return self._works([self.run(self.onset, x) if waits else dict(x)], until)

    def _works(self, layers: Tables, until: float) -> Schedule:
        def damage(works: Schedule) -> FirstAge:
            tables = self._tables(layers, works, until)

            def first_age(state: str, since: Array) -> Array:
                age = reduce(np.minimum, (spells_in(table, state).first_from(since) for table in tables))
                return np.where(age <= until, age, NEVER)

            return first_age

        return schedule(self.repairs, layers[0], damage)

    def _tables(self, layers: Tables, works: Schedule, until: float) -> Tables:
        tables: Tables = []
        for layer in layers:
            own = self.spells(layer, works, until) if self.spells else _from_each_building(layer, works)
            is_present = layer.get("is_present", 1.0) > 0
            own = Spells(np.where(is_present, own.starts, NEVER), own.ends)
            spells = joined(own, *(spells_in(table, "delamination") for table in tables))
            unrepaired = np.where(is_present, layer["initiation"], NEVER)
            first = reduce(np.minimum, (table["delamination"][0] for table in tables), unrepaired)
            depth = partial(self._penetration, layer, _origin(layer)) if self.has_penetration else None
            tables.append(periods(spells, works, {**layer, "initiation": first}, depth, self.climate))
        return tables

    def _penetration(self, values: Values, origin: Array, corroded: Array) -> Array:
        ages = {"initiation": origin, "t": origin + corroded}
        return self.run(("penetration",), {**values, **ages})["penetration"]

    def at_age(self, values: Values) -> dict[str, Array]:
        """The state at the age values["t"], from the inputs and one of the `histories`.

        It has the `corroded` years and the `cover_penetration` under the cover in place, the whole
        `penetration`, the years `since_initiation`, `since_cracking` and `since_delamination` (below zero
        if that is not the state), and what the `Schedule` leaves in place.
        """
        state = self._state(values)
        lost = state.pop("lost")
        if self.has_penetration:
            state["cover_penetration"] = self._penetration(values, values["origin"], state["corroded"])
            state["penetration"] = step(
                "whole_penetration", lost + state["cover_penetration"], equations.HISTORY
            )
        return state

    @solver(equations.HISTORY, _retraced_state)
    def _state(self, values: Values) -> dict[str, Array]:
        t = values["t"]
        table = {name.removeprefix(_PERIOD): x for name, x in values.items() if name.startswith(_PERIOD)}
        works = with_dates(self.repairs, values, values)
        return state_at(table, t, self.climate) | {
            "added_flexure": works.added_strength(t, "sagging"),
            "added_hogging": works.added_strength(t, "hogging"),
            "added_shear": works.added_strength(t, "shear"),
            "load_factor": works.load_factor(t),
            "added_cover": works.added_cover(t),
        }


def links_awaited(repairs: Sequence[Measure]) -> list[str]:
    """The links that the triggers and patches among these measures wait for."""
    return [LINK_OF[state] for measure in repairs for state in states_of(measure) if state in LINK_OF]


def _origin(layer: Values) -> Array:
    """The age from which the penetration link counts: that of initiation without repairs, if there is one."""
    start = np.broadcast_arrays(layer["initiation"], *layer.values())[0]
    return np.where(start < HORIZON, start, 0.0)


def _from_each_building(layer: Values, works: Schedule) -> Spells:
    """The spells for an initiation link that knows no repairs: it counts anew for each new member."""
    ages = [np.zeros(()), *(work.age for work in works.of(ReplaceMember)), np.array(NEVER)]
    built = np.sort(np.broadcast_arrays(*ages, *layer.values())[: len(ages)], axis=0)
    return joined(Spells(built[:-1] + np.maximum(layer["initiation"], 0), built[1:]))


def _by_layer(x: Mapping[str, Array]) -> Tables:
    layers: dict[str, dict[str, Array]] = {}
    for key, values in x.items():
        number, name = key.split(" ", 1)
        layers.setdefault(number, {})[name] = values
    return list(layers.values())
