import pytest

from panelrep.base.errors import InputError
from panelrep.publish.drawing import save_figure
from panelrep.publish.grid import format_number
from panelrep.publish.latex import escape, table_fragment
from panelrep.publish.macros import number_macros
from panelrep.publish.notes import result_notes
from panelrep.publish.style import RC_PARAMS
from panelrep.study.results import Result
from support import REPOSITORY, SMALL_STUDY, needs, opened, pdflatex, small_project


@pytest.fixture(scope="module")
def airlines():
    return opened(REPOSITORY / "config/studies/airlines.yaml")


def fragment(run, name):
    return table_fragment(run.study.spec.tables[name].grid(run))


def test_the_estimators_table_prints_the_lectures_cells(airlines):
    table = fragment(airlines, "estimators")
    assert r"Load factor & -1.628^{***} & -1.751 & -1.070^{***} \\" in table
    assert r" & (0.345) & (2.743) & (0.202) \\" in table
    assert table.count("D{.}{.}") == 3
    assert r"Airline effects & \multicolumn{1}{c}{No} & \multicolumn{1}{c}{No} & " in table
    assert all(text in table for text in (r"\toprule", "classical", r"p~\textless{}~0.1,"))


def test_notes_give_each_columns_covariance(airlines):
    table = fragment(airlines, "robust")
    assert "(1) heteroskedasticity-robust (HC1); (2) clustered by firm" in table
    assert "t with 5 df" in table


def test_an_absorbed_term_is_shown_as_omitted_and_a_hidden_one_is_named(tmp_path):
    study = SMALL_STUDY.replace("capital}", "capital + I(firm)}")
    study = study.replace("models: within}", "models: within, terms: [value, I(firm)]}")
    table = fragment(opened(small_project(tmp_path, study)), "main")
    assert r"I(firm) & \multicolumn{1}{c}{omitted}" in table
    assert "Not shown: capital." in table


def test_a_table_refuses_a_term_that_no_column_has(tmp_path):
    study = SMALL_STUDY.replace("models: within}", "models: within, terms: valeu}")
    with pytest.raises(InputError, match="Did you mean 'value'"):
        fragment(opened(small_project(tmp_path, study)), "main")


def test_numbers_for_the_running_text(airlines):
    assert r"\newcommand{\airlineReturnsToScale}{\ensuremath{1.13}}" in number_macros(airlines)


@pytest.mark.parametrize(
    ("value", "statistic", "text"),
    [
        (-0.0001, "", "0.000"),
        (3138.0, "nobs", "3,138"),
        (2e-9, "p_value", "<0.001"),
        (4.12, "df", "4.120"),
    ],
)
def test_number_formats(value, statistic, text):
    assert format_number(value, 3, statistic) == text


@needs("pdflatex")
def test_any_character_compiles(tmp_path):
    from panelrep.publish.templating import render_latex

    codes = [*range(0x250), *range(0x370, 0x460), *range(0x2000, 0x2130), 0x1F600]
    body = "\n".join(escape(f"a{chr(code) * 2}b") for code in codes)
    preamble = render_latex("preamble")
    (tmp_path / "all.tex").write_text(
        f"{preamble}\\begin{{document}}\\raggedright {body}\\end{{document}}"
    )
    text = pdflatex(tmp_path / "all.tex")
    assert all(word in text for word in ("a%%b", "a--b", "a<<b", "a\\\\b"))


def drawn(run, name):
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(RC_PARAMS):
        canvas = Figure()
        run.study.spec.figures[name].draw(canvas, run)
    return canvas.axes[0]


def test_the_partial_plot_shows_the_residuals_of_frisch_waugh_lovell(airlines):
    import numpy as np

    frame = airlines.frame()
    others = np.column_stack([np.ones(90), np.log(frame[["output", "price"]])])
    both = np.column_stack([frame["load"], np.log(frame["cost"])])
    expected = both - others @ np.linalg.lstsq(others, both)[0]
    points = drawn(airlines, "partial_load").collections[0].get_offsets()
    np.testing.assert_allclose(points, expected, atol=1e-10)


def test_a_path_breaks_at_a_gap(tmp_path):
    import numpy as np

    figure = (
        "figures:\n  paths: {kind: paths, title: T, y: inv, where: firm == 1 and year != 1940}\n"
    )
    (line,) = drawn(opened(small_project(tmp_path, SMALL_STUDY + figure)), "paths").lines
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [5]


def test_a_figure_is_the_same_each_time(airlines, tmp_path):
    for name in ("one", "two"):
        save_figure(airlines.study.spec.figures["cost_load"], airlines, tmp_path / name)
    for extension in ("pdf", "png"):
        assert len({path.read_bytes() for path in tmp_path.glob(f"*.{extension}")}) == 1


def test_a_note_on_all_columns_precedes_those_on_some():
    columns = {"(1)": Result(basis="summary"), "(2)": Result(basis="simulation")}
    for result in columns.values():
        result.unchecked = "Get the file."
    assert result_notes(columns) == [
        "Unchecked: the missing numbers need the rows. Get the file.",
        "(1): Computed from stored S-matrices, not from the rows.",
        "(2): Simulated data.",
    ]
