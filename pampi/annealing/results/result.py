"""The result of an anneal, as users get it."""

from typing import Any

from pampi.annealing.results.readings import Readings
from pampi.base.errors import check_matplotlib


class Result(Readings):
    """Single numbers are at the last step reached. Several runs are combined by weighted averaging."""

    def to_pandas(self, table: str = "steps") -> Any:
        """A data frame of any table that `pampi export` writes."""
        from pampi.annealing.results.tables import data_frame

        return data_frame(self, table)

    def plot(self) -> Any:
        """The Matplotlib figure that `pampi plot` draws."""
        check_matplotlib()
        from pampi.annealing.results.figures import job_figure

        return job_figure(self._job)
