"""Text and tables as LaTeX. Whatever a user wrote comes out as text, never as commands."""

import re
import unicodedata

from panelrep.publish.grid import Cell, Grid, Row

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma"
_GREEK += " tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_MATH = {
    **{
        letter: f"\\{name}"
        for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
    },
    **{
        raised: f"^{{{plain}}}"
        for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+", strict=True)
    },
    **{sunk: f"_{{{plain}}}" for sunk, plain in zip("₀₁₂₃₄₅₆₇₈₉ᵢₜ", "0123456789it", strict=True)},
    **{"−": "-", "×": r"\times", "·": r"\cdot", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"},
    **{"≈": r"\approx", "∞": r"\infty", "→": r"\rightarrow", "√": r"\surd", "±": r"\pm"},
}
_REPLACEMENTS = {
    **{symbol: f"\\{symbol}" for symbol in "&%$#_{}"},
    # After a line break, these would be read as its arguments.
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},
    **{symbol: f"${math}$" for symbol, math in _MATH.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"{\ttfamily\char34}",
    **{"–": "--{}", "—": "---{}", "‘": "`{}", "’": "'{}", "“": "``{}", "”": "''{}"},
    **{"…": r"\dots{}", "€": r"\texteuro{}"},
}
_LATIN_WITHOUT_GLYPHS = "ĦħĸĿŀŉŦŧſ"
_LONGEST_UNBROKEN_WORD = 30


def escape(text: object) -> str:
    words = unicodedata.normalize("NFC", str(text)).split()
    # No line breaks within p < 0.05.
    return " ".join(_word(word) for word in words).replace(r" \textless{} ", r"~\textless{}~")


def _word(word: str) -> str:
    is_long = len(word) > _LONGEST_UNBROKEN_WORD
    pieces = []
    for place, character in enumerate(word):
        if character in "-,'" and word[place - 1 : place] == character:
            pieces.append("{}")  # Two of these would join into a dash or a quotation mark.
        pieces.append(_character(character))
        if is_long and (character in "/_" or place % 16 == 15):
            pieces.append(r"\allowbreak{}")
    return "".join(pieces)


def _character(character: str) -> str:
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    if not character.isprintable():
        return ""
    if ord(character) < 0x180 and character not in _LATIN_WITHOUT_GLYPHS:
        return character
    # XeLaTeX and LuaLaTeX can set any character; pdfLaTeX would stop at this one.
    return rf"\ifdefined\Umathcode {character}\else{{[}}U+{ord(character):04X}{{]}}\fi{{}}"


def math_number(text: str) -> str:
    """A formatted number, for math mode, where a hyphen becomes a true minus sign."""
    return text.replace(",", "{,}").replace("<", "{<}")


def table_fragment(grid: Grid) -> str:
    """A tabular with its notes, to \\input inside a table environment."""
    width = grid.width
    lines = [r"\toprule"]
    for row in grid.header:
        lines += [_row(row), *_rules_under_spans(row)]
    for block in (block for block in grid.blocks if block.rows):
        lines.append(r"\midrule")
        if block.title:
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\itshape {escape(block.title)}}} \\")
        lines += [_row(row) for row in block.rows]
    columns = " ".join(["l", *(_column_type(grid, column) for column in range(1, width))])
    notes = " ".join(escape(note) for note in grid.notes)
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,dcolumn}.",
            r"\begingroup",
            rf"\sbox2{{\begin{{tabular}}{{{columns}}}",
            *lines,
            r"\bottomrule",
            r"\end{tabular}}%",
            r"\begin{minipage}{\ifdim\wd2<0.7\linewidth 0.7\linewidth\else\wd2\fi}",
            r"\centering\usebox2\par\smallskip",
            rf"\footnotesize\raggedright {notes}\par",
            r"\end{minipage}%",
            r"\endgroup",
            "",
        ]
    )


def _row(row: Row) -> str:
    return " & ".join(_cell(cell, is_label=not place) for place, cell in enumerate(row)) + r" \\"


def _cell(cell: Cell, is_label: bool) -> str:
    if cell.is_number and not is_label:
        return math_number(cell.text) + (f"^{{{cell.stars}}}" if cell.stars else "")
    if cell.is_number:
        return f"${math_number(cell.text)}$"
    if cell.span == 1 and (is_label or not cell.text):
        return escape(cell.text)
    return rf"\multicolumn{{{cell.span}}}{{c}}{{{escape(cell.text)}}}"


def _rules_under_spans(row: Row) -> list[str]:
    rules, first = [], 1
    for cell in row:
        if cell.span > 1 and cell.text:
            rules.append(rf"\cmidrule(lr){{{first}-{first + cell.span - 1}}}")
        first += cell.span
    return rules


def _column_type(grid: Grid, column: int) -> str:
    """dcolumn aligns on the point, given how many characters stand on either side of it."""
    before = after = 0
    for row in (row for block in grid.blocks for row in block.rows):
        spread = [cell for cell in row for _ in range(cell.span)]
        for cell in (cell for cell in spread[column : column + 1] if cell.is_number):
            whole, _, fraction = cell.text.partition(".")
            before = max(before, len(whole) + len(re.findall("[-<]", whole)))
            after = max(after, len(fraction) + len(cell.stars))
    return f"D{{.}}{{.}}{{{before}.{after}}}" if before else "c"
