"""Where a job's wall time goes."""

import time

PARTS = ("sweeps", "measurement", "resampling", "migration", "io", "other")


class Stopwatch:
    def __init__(self, seconds: dict[str, float] | None = None) -> None:
        self.seconds = dict.fromkeys(PARTS, 0.0) | (seconds or {})
        self._last = time.perf_counter()

    def charge(self, part: str) -> None:
        """Puts the time since the last charge down to `part`."""
        now = time.perf_counter()
        self.seconds[part] += now - self._last
        self._last = now

    def move(self, seconds: float, source: str, target: str) -> None:
        self.seconds[source] -= seconds
        self.seconds[target] += seconds

    @property
    def total(self) -> float:
        return sum(self.seconds.values())
