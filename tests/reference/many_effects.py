"""Write many_effects.json: pyfixest's answers on seeded rough panels, which are simulated.

cd tests && ../.venv/bin/python -m reference.many_effects      # after `make bench`
"""

import itertools
import json
import warnings

import pyfixest

from reference import FOLDER, worker_panel

MODELS = [
    ("y ~ x + z | unit + firm + year", "gaussian"),
    ("y ~ x + i(kind, z, ref='mid') | firm + region^year", "gaussian"),
    ("y ~ x | unit + year | d ~ z1 + z2", "gaussian"),
    ("count ~ x + z | unit + region^year", "poisson"),
]
COVARIANCES = {"iid": "iid", "hc1": "hetero", "cluster": {"CRV1": "unit"}}


def case(seed, model, vcov, weights):
    formula, family = model
    options = {"iwls_tol": 1e-13} if family == "poisson" else {}
    fit = (pyfixest.fepois if family == "poisson" else pyfixest.feols)(
        formula,
        worker_panel(seed).dropna(),
        vcov=COVARIANCES[vcov],
        weights=weights,
        fixef_tol=1e-12,
        **options,
    )
    given = {"formula": formula, "family": family, "vcov": vcov, "weights": weights}
    numbers = {
        term: [fit.coef()[term], fit.se()[term], fit.pvalue()[term]] for term in fit.coef().index
    }
    return {"seed": seed, "model": given, "nobs": int(fit._N), "terms": numbers}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    grid = itertools.product(MODELS, COVARIANCES, (None, "w"))
    cases = [json.dumps(case(seed, *each)) for seed, each in enumerate(grid)]
    text = ",\n".join(cases)
    source = f"pyfixest {pyfixest.__version__}"
    (FOLDER / "many_effects.json").write_text(f'{{"source": "{source}", "cases": [\n{text}\n]}}\n')
