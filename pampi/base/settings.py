"""A setting is declared once, as a field with its default, its check and its help.

The flag, the TOML key and the stored value all come from that.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from pampi.base import values


def setting(
    default: Any, shown: str, help: str, check: Callable[..., Any] | None = None, *limits: Any
) -> Any:
    """`shown` stands for the value in the help, and is empty for a switch. None is never checked."""
    return field(default=default, metadata={"shown": shown, "help": help, "check": check, "limits": limits})


@dataclass
class Declared:
    """Making one checks it."""

    @classmethod
    def names(cls) -> list[str]:
        return [each.name for each in fields(cls)]

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> Self:
        """None means not given."""
        values.check_names(given, cls.names(), "setting")
        return cls(**{name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        for each in fields(self):
            value, check = getattr(self, each.name), each.metadata.get("check")
            if check and (value is not None or each.default is not None):
                setattr(self, each.name, check(each.name, value, *each.metadata["limits"]))
