"""The look that all figures share, and small aids for drawing them."""

import textwrap
from typing import TYPE_CHECKING, Any

# Loading a study imports every kind of figure, and must not pay for matplotlib.
if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure

    Canvas = Figure
else:
    Axes = Canvas = Any

# Okabe and Ito's colours, which stay apart under colour blindness. Markers back them up.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C7A00")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
INK, GREY, FAINT = "#1A1A1A", "#666666", "#C4C4C4"
SLIDE_INCHES = (9.6, 5.4)
RC_PARAMS: dict[Any, Any] = {
    "font.size": 13,
    "axes.titlesize": 13,
    "legend.fontsize": 11.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#EBEBEB",
    "figure.constrained_layout.w_pad": 0.12,
    "figure.constrained_layout.h_pad": 0.08,
    "lines.linewidth": 2,
    "lines.markersize": 6,
    # A label such as "$ per head" is text, not the start of a formula.
    "text.parse_math": False,
    "pdf.fonttype": 42,
}


def series_style(place: int) -> dict[str, Any]:
    return {"color": COLOURS[place % len(COLOURS)], "marker": MARKERS[place % len(MARKERS)]}


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_on_hyphens=False)


def signed(value: float, digits: int = 3) -> str:
    """With a true minus sign, and with significant digits where decimals would show none."""
    is_tiny = 0 < abs(value) < 10 ** (1 - digits)
    return (f"{value:.2g}" if is_tiny else f"{value:z,.{digits}f}").replace("-", "−")


def legend(canvas: Canvas) -> None:
    """Beside the last axes, where it can cover no data; a single entry finds room inside."""
    axes = canvas.axes[-1]
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) == 1:
        axes.legend(loc="best")
        return
    labels = [wrapped(label, 26) for label in labels]
    axes.legend(handles, labels, loc="center left", bbox_to_anchor=(1.01, 0.5))


def footnote(canvas: Canvas, *sentences: str) -> None:
    """Small print at the foot; each call adds to it."""
    text = " ".join([*canvas.get_supxlabel().split(), *filter(None, sentences)])
    if text:
        canvas.supxlabel(wrapped(text, 128), x=0.01, ha="left", fontsize=9.5, color=GREY)
