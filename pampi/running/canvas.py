"""Makes and saves figures, without a display and without pyplot's global state."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pampi.base.errors import InputError
from pampi.files.safety import FIGURE_STAMP
from pampi.files.writing import replacing

STAMP_FIELDS = {"png": "Software", "pdf": "Creator", "svg": "Creator"}


class Page(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook then shows it, even if pyplot has never been imported."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=70)
        return picture.getvalue()


def panels(count: int, columns: int, size: tuple[float, float] = (4.0, 3.0)) -> tuple[Figure, list[Any]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Page((size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def verbatim(text: str) -> str:
    """Users' text, which Matplotlib would otherwise read as mathematics."""
    return text.encode(errors="backslashreplace").decode().replace("$", r"\$")


def save(figure: Figure, path: Path, dpi: int = 110) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in STAMP_FIELDS:
        raise InputError(f"{path} must end in .png, .pdf or .svg")
    with replacing(path, binary=True) as stream:
        figure.savefig(stream, format=kind, dpi=dpi, metadata={STAMP_FIELDS[kind]: FIGURE_STAMP})
