"""Drawing a study's figure and saving it as PDF and PNG, the same to the byte each time."""

import warnings
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas

from panelrep.base.files import replacing
from panelrep.publish.style import GREY, RC_PARAMS, SLIDE_INCHES, footnote, wrapped
from panelrep.study.kinds import Figure
from panelrep.study.results import RowsAbsentError
from panelrep.study.run import Run

_DOTS_PER_INCH = 160
_NO_DATE = {"pdf": {"CreationDate": None}, "png": {}}


def save_figure(figure: Figure, run: Run, stem: Path) -> str:
    """Returns why the figure could not be drawn, if it needs rows that are absent."""
    # The defaults come first, so that a user's matplotlibrc changes no byte.
    matplotlib.rcdefaults()
    with matplotlib.rc_context(RC_PARAMS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas, unchecked = Canvas(SLIDE_INCHES, _DOTS_PER_INCH, layout="constrained"), ""
        FigureCanvasAgg(canvas)
        try:
            figure.draw(canvas, run)
            footnote(canvas, figure.note or "")
        except RowsAbsentError as absent:
            unchecked = str(absent)
            canvas.clear()
            message = f"Unchecked: this figure needs the rows.\n\n{wrapped(unchecked, 80)}"
            canvas.text(0.5, 0.5, message, ha="center", va="center", color=GREY, fontsize=12)
        # Laying out is the slow part of saving, so both files share one layout.
        canvas.get_layout_engine().execute(canvas)  # type: ignore[union-attr]
        canvas.set_layout_engine(None)
        for extension, metadata in _NO_DATE.items():
            with replacing(stem.with_name(f"{stem.name}.{extension}")) as scratch:
                canvas.savefig(scratch, format=extension, metadata=metadata)
    return unchecked
