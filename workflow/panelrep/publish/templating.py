"""Templates whose values are escaped unless they are marked as markup."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from panelrep.publish.latex import escape

_COMMON: dict[str, Any] = {
    "loader": FileSystemLoader(Path(__file__).parent / "templates"),
    "undefined": StrictUndefined,
    "trim_blocks": True,
    "lstrip_blocks": True,
    "keep_trailing_newline": True,
}


class Latex(str):
    """Text that is LaTeX already."""


def render_latex(template: str, **values: Any) -> str:
    """Values stand in << >> and statements in <% %>, since LaTeX has its own use for braces."""
    environment = Environment(
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
        finalize=lambda value: value if isinstance(value, Latex) else escape(value),
        **_COMMON,
    )
    environment.filters["latex"] = Latex
    return environment.get_template(f"{template}.tex.jinja").render(values)


def render(template: str, **values: Any) -> str:
    """HTML and XML are escaped; plain text is left as it is."""
    environment = Environment(autoescape=template.endswith((".html", ".xml")), **_COMMON)
    return environment.get_template(f"{template}.jinja").render(values)
