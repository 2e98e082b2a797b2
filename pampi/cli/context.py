"""What every command is given besides its options."""

import json
from dataclasses import dataclass
from typing import Any

from pampi.base.comm import Group
from pampi.base.signals import StopRequest
from pampi.base.values import Lines
from pampi.running.checkpointer import Limits
from pampi.running.progress import say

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

    def report(self, options: Options, summary: dict[str, Any], lines: Lines) -> None:
        if not self.speaks:
            return
        if options.get("json"):
            print(json.dumps(summary, allow_nan=False), flush=True)
        else:
            width = max(len(label) for label, _ in lines)
            print("\n".join(printable(f"{label:<{width}}  {text}") for label, text in lines), flush=True)

    def limits(self, options: Options) -> Limits:
        given = {
            name: options[name] for name in ("checkpoint_every", "max_time", "threads") if name in options
        }
        return Limits(**given, request=self.request, started=self.started)
