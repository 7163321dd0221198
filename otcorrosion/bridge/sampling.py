"""Pf over time of a part, a girder or the bridge, by importance sampling of the true margins.

FORM alone is not enough: a design point on the drop of the shear resistance is a corner, where a
tangent plane is slow to find and misjudges Pf. So its points only say where to draw. Damage never
heals, so one sample gives every age, by finding the age at which each draw fails.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.parts import Part
from otcorrosion.bridge.space import Draws, Space
from otcorrosion.core import Array, Mask
from otcorrosion.core.cut_sets import CutSets
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.joint_points import joint_points
from otcorrosion.reliability.search.lockstep import length

_POINTS_PER_AGE = 40
_BLOCK = 6000
RELEVANT = (-2.0, 7.0)  # outside this range, a change of β changes nothing for the owner


def sample_system(
    bridge: Bridge,
    groups: Sequence[Sequence[Part]],
    cut_sets: CutSets,
    likely: Mapping[Part, list[Array]],
    times: Array,
    rng: np.random.Generator,
    *,
    error: float,
    max_draws: int,
) -> Tally:
    """A system of `groups`, each of which fails with any of its parts."""
    space = Space(bridge, [part for group in groups for part in group])
    mixture, tally = mixture_for(space, groups, cut_sets, likely), Tally(len(times))
    size = min(_BLOCK, 2 * BLOCK_VALUES // max(space.dimension, len(mixture.shares)))
    while tally.draws[0] < max_draws:
        draws = Draws(space, mixture.draw(size, rng))
        tally.add_ages(draws.system_age(groups, cut_sets, times), mixture.weights(draws.u), mixture.shares[0])
        if not imprecise(tally, error).any():
            break
    return tally


def imprecise(tally: Tally, error: float) -> Mask:
    """The times whose β matters and is not yet known to `error`."""
    return (tally.beta_error > error) & (tally.beta > RELEVANT[0]) & (tally.beta < RELEVANT[1])


def mixture_for(
    space: Space, groups: Sequence[Sequence[Part]], cut_sets: CutSets, likely: Mapping[Part, list[Array]]
) -> Mixture:
    """Where to draw, for all the ages of `likely` at once."""
    centres, masses, previous = [], [], np.inf
    for age in range(len(likely[groups[0][0]])):
        members = [np.vstack([space.spread(part, likely[part][age]) for part in group]) for group in groups]
        points, mass = joint_points(members, cut_sets, _POINTS_PER_AGE)
        beta = length(points).min(initial=np.inf)
        # An age needs draws of its own in so far as β has moved since the last.
        effort = 0.3 + min(previous - beta, 1.0) if np.isfinite(beta) and previous > beta else 0.3
        centres.append(points)
        masses.append(mass * effort * (1.0 if beta < RELEVANT[1] else 0.3))
        previous = beta
    points, mass = np.vstack(centres), np.concatenate(masses)
    used = mass > 1e-4 * mass.sum()
    return Mixture.around(points[used], mass[used], unmoved=0.2)
