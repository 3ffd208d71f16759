"""The README and the pages say what the product does."""

import re
from pathlib import Path

import pytest

import panelrep
from support import REPOSITORY

PAGES = [
    path.relative_to(REPOSITORY)
    for pattern in ("*.md", "docs/*.md", "config/*.md", "data/*.md")
    for path in sorted(REPOSITORY.glob(pattern))
]


def text_of(page):
    return (REPOSITORY / page).read_text(encoding="utf-8")


def test_links_lead_somewhere():
    pattern = re.compile(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)')
    links = [(page, *link) for page in PAGES for link in pattern.findall(text_of(page))]
    assert len(links) > len(PAGES)
    for page, file, anchor in links:
        target = page.parent / file if file else page
        assert (REPOSITORY / target).exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]


@pytest.mark.parametrize(("column", "estimator"), list(enumerate(["pooled", "between", "within"])))
def test_the_readmes_table_is_computed(column, estimator):
    rows = re.findall(
        r"(?m)^\| (?:Log \w+|Log fuel price|Load factor) \| (.*\)) \|$", text_of("README.md")
    )
    formula = "log(cost) ~ log(output) + log(price) + load"
    fit = panelrep.fit(
        REPOSITORY / "data/USAirlines.rda", formula, entity="firm", estimator=estimator
    )
    cells = [f"{fit.params[term]:.3f} ({fit.std_errors[term]:.3f})" for term in fit.terms[-3:]]
    assert [row.replace("−", "-").split(" | ")[column] for row in rows] == cells


def test_the_python_page_runs_and_names_every_function(monkeypatch, capsys):
    page = text_of(Path("docs/python.md"))
    monkeypatch.chdir(REPOSITORY)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "clustered by firm" in capsys.readouterr().out
    assert all(f"`{name}" in page for name in panelrep.__all__ if name.islower())
