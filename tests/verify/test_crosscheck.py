"""The oracle keeps its digits on designs that are ordinary but ill-conditioned."""

import pytest

from panelrep.estimate.covariance import Classical, Cluster
from panelrep.estimate.covariance.conventions import TOOLS
from panelrep.fitting.model import Model
from panelrep.study.results import Result
from panelrep.verify.crosscheck import check_model
from reference import sample

TWO_WAY = [
    Cluster(["firm", "year"], convention=name)
    for name, tool in TOOLS.items()
    if "cluster" in tool.rules and "least squares" in tool.fits
]


@pytest.mark.parametrize(
    ("terms", "estimator", "effects", "vcov"),
    [
        ("C(firm):year", "lsdv", "entity", Classical()),
        ("C(firm):year", "lsdv", "twoway", Classical()),
        ("year + year^2", "cre", "entity", Cluster()),
        *(("capital", each, "twoway", vcov) for each in ("within", "lsdv") for vcov in TWO_WAY),
    ],
)
def test_a_right_model_passes(terms, estimator, effects, vcov):
    model = Model(f"log(inv) ~ value + {terms}", "firm", "year", estimator, effects, vcov)
    frame = sample("ragged_grunfeld")
    found = check_model(model, model.panel(frame), Result.of_coefficients(model.fit(frame)))
    assert [each.verdict for each in found] == ["match"] * 4, found
