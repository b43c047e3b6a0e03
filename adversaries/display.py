"""How witnesses and results present themselves to people: in words, and in a notebook."""

from base64 import b64encode
from collections.abc import Callable
from html import escape
from typing import Self

from algorithms.instance import Batch
from algorithms.rationals import readable

NOTATION = "n×(x, w) is n items of density x and weight w, and z is the share of capacity in use."


class Displayable:
    """A result whose repr is its text for people, and which may have a picture in a notebook."""

    _picture: Callable[[], bytes] | None = None

    def pictured(self, picture: Callable[[], bytes] | None) -> Self:
        """Attach a function that draws this as a PNG. It is no field, so a copy loses it."""
        object.__setattr__(self, "_picture", picture)
        return self

    def _repr_png_(self) -> bytes | None:
        return self._picture() if self._picture else None

    def _repr_html_(self) -> str | None:
        """Return the words and the picture together, since a notebook shows one form only."""
        if (png := self._repr_png_()) is None:
            return None
        image = f"data:image/png;base64,{b64encode(png).decode()}"
        return f'<pre>{escape(str(self))}</pre><img alt="The witness" src="{image}" width="720">'

    def __repr__(self) -> str:
        return str(self)


def readable_batch(batch: Batch) -> str:
    """Write a batch as n×(x, w)."""
    return f"{batch.count}×({readable(batch.density)}, {readable(batch.weight)})"
