"""A table before it is LaTeX or HTML: cells of plain text and of numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from panelrep.printed.numbers import stars_for
from panelrep.study.results import COUNTS, Result

MISSING = "–"
STATISTIC_LABELS = {
    "estimate": "Estimate",
    "std_error": "Std. error",
    "statistic": "Statistic",
    "p_value": "p",
    "conf_low": "2.5%",
    "conf_high": "97.5%",
    "df": "df",
    "df_denominator": "Denominator df",
    "nobs": "Observations",
    "r_squared": "R²",
    "rss": "RSS",
    "df_resid": "Residual df",
    "sigma2_e": "σ² of the error",
    "sigma2_u": "σ² of the unit effect",
    "rho": "ρ",
    "theta": "θ",
    **{"adj_r_squared": "Adjusted R²", "r_squared_total": "R² with the effects"},
    **{f"r_squared_{kind}": f"R² {kind}" for kind in ("within", "between", "overall")},
    **{"pseudo_r_squared": "Pseudo R²", "root_mse": "Root MSE", "log_likelihood": "Log-likelihood"},
    **{"f": "F", "chi2": "χ²", "sigma_u": "σ of the unit effect", "sigma_e": "σ of the error"},
    **{"first_stage_f": "First-stage F", "cragg_donald": "Cragg-Donald F", "alpha": "α"},
    **{"kleibergen_paap": "Kleibergen-Paap F", "sargan": "Sargan χ²", "hansen": "Hansen's J"},
    **{
        f"{test}_p_value": f"{test.capitalize()} test, p"
        for test in ("sargan", "hansen", "endogeneity")
    },
}


@dataclass(frozen=True)
class Cell:
    """A number's `text` is as it will be printed, with a hyphen for its minus sign."""

    text: str = ""
    is_number: bool = False
    stars: str = ""
    span: int = 1
    # The result, term and statistic that it shows, so that the report can set claims beside it.
    shows: tuple[str, str, str] | None = None


Row = list[Cell]


@dataclass
class Block:
    """Rows between two rules. The first cell of each is its label."""

    rows: list[Row]
    title: str = ""


@dataclass
class Grid:
    header: list[Row]
    blocks: list[Block]
    notes: list[str] = field(default_factory=list)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Grid":
        def rows(stored: list[list[dict[str, Any]]]) -> list[Row]:
            return [
                [Cell(**{**cell, "shows": cell["shows"] and tuple(cell["shows"])}) for cell in row]
                for row in stored
            ]

        blocks = [Block(rows(block["rows"]), block["title"]) for block in content["blocks"]]
        return cls(rows(content["header"]), blocks, content["notes"])

    @property
    def width(self) -> int:
        rows = [*self.header, *(row for block in self.blocks for row in block.rows)]
        return max(sum(cell.span for cell in row) for row in rows)


def texts(*labels: str) -> Row:
    return [Cell(label) for label in labels]


def statistic_label(statistic: str) -> str:
    return STATISTIC_LABELS.get(statistic, statistic.replace("_", " ").capitalize())


def format_number(value: float, digits: int, statistic: str = "") -> str:
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if statistic in (*COUNTS, "df") and float(value).is_integer():
        return f"{value:,.0f}"
    if statistic.endswith("p_value") and digits and 0 <= value < 10**-digits:
        return f"<{10**-digits:.{digits}f}"
    return f"{value:z.{digits}f}"


def number_cell(value: float, digits: int, statistic: str = "") -> Cell:
    return Cell(format_number(value, digits, statistic), math.isfinite(value))


def result_cell(
    results: Mapping[str, Result],
    shows: tuple[str, str, str],
    digits: int,
    stars: Sequence[float] = (),
    brackets: str = "",
) -> Cell:
    """One number of a result; an empty cell if the result has no such term or statistic."""
    name, term, statistic = shows
    result = results[name]
    if result.basis == "absent":
        return Cell(MISSING, shows=shows)
    if term in result.omitted:
        return Cell("omitted" if statistic == "estimate" else "", shows=shows)
    numbers = result.terms.get(term, {}) if term else result.statistics
    if statistic not in numbers:
        return Cell()
    text = format_number(numbers[statistic], digits, statistic)
    return Cell(
        f"{brackets[:1]}{text}{brackets[1:]}",
        math.isfinite(numbers[statistic]),
        stars_for(numbers.get("p_value", math.nan), stars),
        shows=shows,
    )
