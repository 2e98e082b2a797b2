"""Which columns of a table hold the two ends of a bond and its weight, going by their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_END_PAIRS = [  # the clearest first
    ("source", "target"), ("src", "dst"), ("src", "tgt"), ("src", "dest"), ("src", "trg"),
    ("source", "destination"), ("source", "dest"), ("source", "sink"), ("origin", "destination"),
    ("from", "to"), ("i", "j"), ("u", "v"), ("row", "col"), ("row", "column"), ("rows", "cols"),
    ("head", "tail"), ("start", "end"), ("first", "second"), ("left", "right"), ("parent", "child"),
    ("von", "nach"), ("quelle", "ziel"), ("origen", "destino"), ("source", "cible"),
    ("ego", "alter"), ("a", "b"), ("x", "y"),
]  # fmt: skip
_END_SUFFIXES = [("1", "2"), ("0", "1"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y")]
_THIRD_SUFFIX = {"2": "3", "1": "2", "b": "c", "j": "k"}
_NODE_WORDS = re.compile(r"nodes?|vertex|spin|site|variable|var|qubit|index|idx|name|label|id")
_WEIGHTS = re.compile(
    r"(edge|bond|link)?(weights?|wt|w|wij|j|jij|couplings?|couplingstrength|q|qij)|gewicht|poids|peso"
)
_LIKELY_WEIGHTS = re.compile(
    r"(edge|bond|link)?(values?|val|bias|coeff?|coefficient|strength|interaction|cost|data|entry|capacity)"
)
_COUNTERS = re.compile(r"|unnamed\d*|(edge|bond|link|row)?(id|index|idx|no|nr|num|number)|edge|bond|link|key")
_REMARKS = re.compile(r"label|type|kind|name|notes?|comments?|remarks?|colou?r|time(set|stamp)|date|year")
_FIELDS = re.compile(r"h|hi|hj|h\d|fields?|linear|offset|constant")
_PLACEHOLDERS = re.compile(r"(v|x|col|column|var)?\d+")


class Roles(NamedTuple):
    """Positions of columns. `others` have names that say nothing, and one of them may be the weight."""

    ends: tuple[int, int] | None
    weights: list[int]
    others: list[int]
    remarks: list[int]  # such as a label or a year
    further_terms: list[int]  # a third end, or fields: to leave them out would change the problem


def plain(name: str) -> str:
    """`Weight (meV)`, `weight` and `WEIGHT` are one name, and so are `J_ij` and `Jij`."""
    without_unit = re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$", "", name)
    return "".join(filter(str.isalnum, without_unit.lower()))


def roles_of(names: Sequence[str]) -> Roles:
    keys = [plain(name) for name in names]
    if keys.count("j") == 2:  # as in i, j, J
        capitals = [k for k, name in enumerate(names) if keys[k] == "j" and "J" in name]
        keys[capitals[-1] if capitals else keys.index("j", keys.index("j") + 1)] = "jij"
    ends = _ends(keys)
    rest = [k for k in range(len(keys)) if k not in (ends or ())]
    weights = [k for k in rest if _WEIGHTS.fullmatch(keys[k])]
    weights = weights or [k for k in rest if _LIKELY_WEIGHTS.fullmatch(keys[k])]
    rest = [k for k in rest if k not in weights and not is_counter(names[k])]
    remarks = [k for k in rest if _REMARKS.fullmatch(keys[k])]
    others = [k for k in rest if k not in remarks]
    further = [k for k in others if _FIELDS.fullmatch(keys[k])]
    if ends:
        further += [k for k in others if keys[k] == _third_end(keys[ends[1]])]
    return Roles(ends, weights, others, remarks, further)


def could_name_a_product(names: Sequence[str]) -> bool:
    """As do `i j k w`, and words that name no column. Not `i j w year`, nor `i j h w`."""
    roles = roles_of(names)
    if roles.weights not in ([], [len(names) - 1]) or any(map(is_counter, names)):
        return False
    is_third_an_end = 2 in roles.further_terms and not _FIELDS.fullmatch(plain(names[2]))
    return roles.ends is None or (roles.ends == (0, 1) and is_third_an_end)


def is_counter(name: str) -> bool:
    """Whether a column numbers the rows, as the nameless index of pandas does."""
    return _COUNTERS.fullmatch(plain(name)) is not None


def are_placeholders(names: Sequence[str]) -> bool:
    """Whether these are what pandas, R or Excel call columns without names: 0, 1, 2 or V1, V2, V3."""
    return all(_PLACEHOLDERS.fullmatch(plain(name)) for name in names)


def _ends(keys: list[str]) -> tuple[int, int] | None:
    bare = [_NODE_WORDS.sub("", key) for key in keys]  # source_id is source, and node1 is 1
    for spelling in (keys, bare):
        for first, second in _END_PAIRS:
            if spelling.count(first) == spelling.count(second) == 1:
                return spelling.index(first), spelling.index(second)
    for first, second in _END_SUFFIXES:
        stems = [
            key[:-1]
            for key in keys
            if key[:1].isalpha() and key[1:] and key[-1] == first and key[:-1] + second in keys
        ]
        if first == "1" and len(stems) == 1 and stems[0] + "0" in keys:
            continue
        if len(stems) == 1 and keys.count(stems[0] + second) == 1:
            return keys.index(stems[0] + first), keys.index(stems[0] + second)
    return None


def _third_end(second: str) -> str | None:
    suffix = _THIRD_SUFFIX.get(second[-1])
    return second[:-1] + suffix if suffix else None
