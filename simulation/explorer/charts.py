"""The explorer's charts, written straight as SVG: Matplotlib needs over a second for each step."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

_HEIGHT = 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 14, 26, 42  # margins


def percent(share: float) -> str:
    """A tick's label. Losses are drawn downwards, so it has no sign."""
    return f"{abs(share) * 100:.3g}%"


def _whole_ticks(low: float, high: float) -> list[float]:
    """A few round whole numbers that span a range."""
    locator = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    return list(locator.tick_values(low, high))


class Chart:
    """Axes with a title, a grid and a label, to which lines and bars are added in data units."""

    def __init__(
        self,
        title: str,
        label: str,
        across: tuple[float, float],
        up: tuple[float, float],
        *,
        width: int = 290,
        ticks: Iterable[float] | None = None,
        written: Callable[[float], str] = "{:g}".format,
    ) -> None:
        self._title, self._across, self._up, self._width = title, across, up, width
        self._parts: list[str] = []
        right, bottom = width - _RIGHT, _HEIGHT - _BOTTOM
        for value in np.round(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(*up), 9):
            if up[0] <= value <= up[1]:
                y = self._y(value)
                self._rule(f"M{_LEFT} {y}H{right}", 0.12 if value else 0.5)
                self._text(written(value + 0), _LEFT - 6, y + 4, "end")
        for value in _whole_ticks(*across) if ticks is None else ticks:
            if across[0] <= value <= across[1]:
                self._rule(f"M{self._x(value)} {_TOP}V{bottom}", 0.12)
                self._text(f"{value:g}", self._x(value), bottom + 16, "middle")
        self._text(title, _LEFT, _TOP - 10, "start")
        self._text(label, (_LEFT + right) / 2, _HEIGHT - 8, "middle")

    def line(self, xs: ArrayLike, ys: ArrayLike, colour: str, width: float) -> None:
        """A single point shows as a dot."""
        points = [f"{x} {y}" for x, y in zip(*(self._x(xs), self._y(ys)), strict=True)]
        self._parts.append(
            f'<path d="M{"L".join(points)}h0" fill="none" stroke="{colour}" stroke-linecap="round" '
            f'stroke-width="{width if len(points) > 1 else 4}" stroke-linejoin="round"/>'
        )

    def bars(
        self,
        xs: Sequence[float],
        heights: ArrayLike,
        colour: str,
        width: float,
        *,
        hollow: bool = False,
    ) -> None:
        """Bars from 0, centred on `xs`."""
        lefts, rights = (self._x(np.add(xs, side * width / 2)) for side in (-1, 1))
        outlines = (
            f"M{left} {self._y(0)}V{top}H{right}V{self._y(0)}z"
            for left, right, top in zip(lefts, rights, self._y(np.nan_to_num(heights)), strict=True)
        )
        paint = f'fill="none" stroke="{colour}"' if hollow else f'fill="{colour}"'
        self._parts.append(f'<path d="{"".join(outlines)}" {paint}/>')

    def note(self, words: str, y: float) -> None:
        """Words at the left, level with `y`."""
        self._text(words, _LEFT + 8, self._y(y) + 4, "start")

    def svg(self) -> str:
        """The finished chart, which scales to its share of a row."""
        return (
            f'<svg viewBox="0 0 {self._width} {_HEIGHT}" role="img" font-size="12" '
            f'aria-label="{escape(self._title)}" fill="currentColor" '
            f'style="flex: 1; min-width: 0; overflow: visible">{"".join(self._parts)}</svg>'
        )

    def _x(self, values: ArrayLike) -> np.ndarray:
        """Data units as pixels from the left."""
        return np.round(
            np.interp(np.asarray(values), self._across, (_LEFT, self._width - _RIGHT)), 1
        )

    def _y(self, values: ArrayLike) -> np.ndarray:
        """Data units as pixels from the top."""
        return np.round(np.interp(np.asarray(values), self._up, (_HEIGHT - _BOTTOM, _TOP)), 1)

    def _rule(self, path: str, opacity: float) -> None:
        """A faint line of the grid."""
        self._parts.append(f'<path d="{path}" stroke="currentColor" opacity="{opacity}"/>')

    def _text(self, words: str, x: ArrayLike, y: ArrayLike, anchor: str) -> None:
        """Words at a place in pixels, escaped."""
        self._parts.append(
            f'<text x="{x!s}" y="{y!s}" text-anchor="{anchor}">{escape(words)}</text>'
        )
