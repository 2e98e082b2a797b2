"""A bar on a terminal; in a log, a plain line now and then."""

import sys
import time
from contextlib import suppress
from typing import Any

from pampi.base.values import clock


def say(line: str) -> None:
    """A closed terminal or pipe must not end a run."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


class Progress:
    """Reports a share of work done, with the time left at the pace seen since the first report."""

    def __init__(self, is_shown: bool = True) -> None:
        self.is_shown = is_shown
        self._bar: Any = None
        self._title: str | None = None

    def report(self, title: str, done: float, detail: str) -> None:
        if not self.is_shown:
            return
        now = time.monotonic()
        if title != self._title:
            self.close()
            self._title, self._first, self._printed = title, (now, done), (now, done)
            if sys.stderr.isatty():
                from tqdm import tqdm

                layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left{postfix}"
                self._bar = tqdm(
                    desc=title, total=1.0, initial=done, bar_format=layout, leave=False, smoothing=0
                )
        if self._bar is not None:
            self._bar.set_postfix_str(detail, refresh=False)
            self._bar.update(max(done - self._bar.n, 0))
            return
        quiet, gained = now - self._printed[0], done - self._printed[1]
        if done > self._first[1] and ((gained >= 0.1 and quiet >= 2) or quiet >= 600):
            left = (now - self._first[0]) * (1 - done) / (done - self._first[1])
            say(f"{title} {done:4.0%}  {detail}  {clock(left)} left")
            self._printed = (now, done)

    def announce(self, message: str) -> None:
        """Between two pieces of work. The next has its own bar and its own pace."""
        self.close()
        if self.is_shown:
            say(f"pampi: {message}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = self._title = None
