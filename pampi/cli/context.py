"""What every command is given besides its options."""

import json
import math
from dataclasses import dataclass
from typing import Any

from pampi import values
from pampi.comm import Group
from pampi.running.keeper import CHECKPOINT_EVERY, MAX_THREADS, Limits
from pampi.running.progress import say
from pampi.signals import StopRequest

Options = dict[str, Any]


def printable(text: str) -> str:
    """One line, with nothing that a terminal would obey."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


@dataclass
class Context:
    group: Group
    speaks: bool
    request: StopRequest
    started: float

    def note(self, message: str) -> None:
        if self.speaks:
            say(f"pampi: {printable(message)}")

    def report(self, options: Options, summary: dict[str, Any], lines: list[tuple[str, str]]) -> None:
        if not self.speaks:
            return
        if options.get("json"):
            print(json.dumps(summary, allow_nan=False), flush=True)
        else:
            width = max(len(label) for label, _ in lines)
            print("\n".join(printable(f"{label:<{width}}  {text}") for label, text in lines), flush=True)

    def limits(self, options: Options) -> Limits:
        every = values.duration("checkpoint-every", options.get("checkpoint_every", CHECKPOINT_EVERY))
        most = values.duration("max-time", options["max_time"]) if "max_time" in options else math.inf
        threads = values.whole("threads", options.get("threads", 1), 1, MAX_THREADS)
        return Limits(every, most, self.request, self.started, threads)
