"""wildboottest's answers, on dummy-variable regressions. It does not import panelrep.

From the repository's root, in an environment with wildboottest and rdata:

    python tests/reference/wild_bootstrap.py
"""

import json
from importlib.metadata import version
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
from wildboottest.wildboottest import WildboottestCL

VALUES = {
    "rademacher": [-1, 1],
    "webb": [sign * np.sqrt(square) for sign in (-1, 1) for square in (0.5, 1, 1.5)],
}
DUMMIES = {"pooled": [], "entity": ["firm"], "twoway": ["firm", "year"]}


def bootstrap(x, y, clusters, weights, draws):
    """The test of the first coefficient; with no `draws`, on every possible one."""
    first = np.eye(x.shape[1])[0]
    test = WildboottestCL(x, y, clusters, first, draws or 1, seed=1, parallel=False)
    test.get_scores("11", impose_null=True)
    test.get_weights(weights)
    if draws is None:
        test.v = np.array(list(product(VALUES[weights], repeat=test.G)), dtype=float).T
        test.B = test.v.shape[1]
    test.get_numer()
    test.get_denom()
    test.get_tboot()
    test.get_vcov()
    test.get_tstat()
    test.get_pvalue()
    return test


def p_value(test):
    """Draws that weight all clusters alike tie with the sample, and count as extreme.

    wildboottest's own p-value counts each of them or not, as rounding falls.
    """
    return float(np.mean((np.abs(test.t_boot) > abs(test.t_stat)) | (np.ptp(test.v, axis=0) == 0)))


def answer(rows, outcome, term, others, effects, by, weights, draws=None, weighted=False):
    dummies = [pd.get_dummies(rows[each], drop_first=True) for each in DUMMIES[effects]]
    x = rows[[term, *others]]
    # wildboottest inverts X'X, which keeps more digits if the regressors are centred.
    x = np.column_stack([x - x.mean(), np.ones(len(rows)), *dummies]).astype(float)
    root = np.sqrt(rows["output"].to_numpy()) if weighted else np.ones(len(rows))
    x, y = x * root[:, None], (rows[outcome] - rows[outcome].mean()).to_numpy() * root

    def at(null):
        return bootstrap(x, y - null * x[:, 0], rows[by].to_numpy(), weights, draws)

    test = at(0.0)
    estimate, error = test.beta_hat[0], abs(test.beta_hat[0] / test.t_stat)
    found = {
        "formula": f"{outcome} ~ {' + '.join([term, *others])}",
        "term": term,
        "effects": effects,
        "cluster": by,
        "weights": weights,
        "weighted": weighted,
        "draws": test.B,
        "statistic": test.t_stat,
        "own_p_value": test.pvalue,
        "p_values": [
            [null, p_value(at(null))] for null in (0.0, estimate - error, estimate + 2 * error)
        ],
    }
    if draws is None:
        found["interval"] = [end(at, estimate, estimate + side * error) for side in (-40, 40)]
    return found


def end(at, inside, outside):
    for _ in range(36):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if p_value(at(middle)) > 0.05 else (inside, middle)
    return inside


def panel(name, logged):
    rows = rdata.read_rda(f"data/{name}.rda")[name].reset_index(drop=True)
    rows = rows.rename(columns=str).astype({"firm": int, "year": int})
    return rows.assign(**{f"log({column})": np.log(rows[column]) for column in logged})


def main():
    airlines = panel("USAirlines", ["cost", "output", "price"])
    employment = panel("EmplUK", ["emp", "wage", "capital"])
    cost = (airlines, "log(cost)", "load", ["log(output)", "log(price)"])
    labour = (employment, "log(emp)", "log(wage)", ["log(capital)"])
    cases = {
        f"airlines-{effects}-{weights}": answer(*cost, effects, "firm", weights)
        for effects, weights in product(DUMMIES, VALUES)
    }
    cases["airlines-weighted"] = answer(*cost, "twoway", "firm", "rademacher", weighted=True)
    cases["employment-sector"] = answer(*labour, "twoway", "sector", "rademacher")
    cases["employment-year"] = answer(*labour, "entity", "year", "rademacher")
    for weights in VALUES:
        cases[f"employment-drawn-{weights}"] = answer(*labour, "pooled", "firm", weights, 49_999)
    lines = ",\n".join(f'"{name}": {json.dumps(case)}' for name, case in cases.items())
    versions = json.dumps({"wildboottest": version("wildboottest")})
    text = f'{{"versions": {versions},\n"cases": {{\n{lines}\n}}}}\n'
    Path("tests/reference/wild_bootstrap.json").write_text(text)


if __name__ == "__main__":
    main()
