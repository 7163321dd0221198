"""The sampling loop that every estimate of a probability runs."""

from collections.abc import Callable

import numpy as np

from otcorrosion.core import Index, Mask
from otcorrosion.core.progress import report_progress
from otcorrosion.reliability.sampling.tally import Tally


def sample_until(
    tally: Tally,
    draw: Callable[[Index, int], None],
    is_vague: Callable[[Tally], Mask],
    *,
    most: int,
    least: int = 1,
    rows: Index | None = None,
    stage: str = "Sampling",
) -> Tally:
    """Draw block after block, until no row of `tally` is vague or its budget is spent.

    Parameters
    ----------
    draw
        Counts one block into `tally`. It gets the rows that still need draws, and the most that it may draw.
    is_vague
        The rows that are not yet precise enough. A row that is done stays done.
    most, least
        Limits on the draws of each row.
    rows
        The rows to estimate; by default all.
    stage
        What the progress bar says.
    """
    open_rows = np.arange(len(tally.draws)) if rows is None else rows
    total = len(open_rows)
    while True:
        needs_more = (is_vague(tally) | (tally.draws < least)) & (tally.draws < most)
        open_rows = open_rows[needs_more[open_rows]]
        if not open_rows.size:
            return tally
        done = int(tally.draws[open_rows].max())
        report_progress(stage, max(1 - len(open_rows) / total, done / most))
        draw(open_rows, most - done)
