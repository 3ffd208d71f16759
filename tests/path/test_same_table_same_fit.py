"""One seeded table gives one fit, however it is saved, split, ordered or named."""

import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pyreadstat
import pytest

import panelrep
from reference import assert_close, random_panel
from support import study_of

WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False, na_rep="NA"),
    "txt": lambda frame, path: frame.to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252"
    ),
    "parquet": lambda frame, path: frame.to_parquet(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(
        path, write_index=False, version=118, convert_dates={"month": "td"}
    ),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
}
FORMULA = "y ~ x + lag(x) + region"
WHERE = "month >= '2019-12-01' and region != 'Sud'"


def table(seed):
    frame = random_panel(seed, units=15, periods=8, kept=0.9)
    generator = np.random.default_rng(seed)
    frame["month"] = np.datetime64("2019-10") + (frame.pop("year").to_numpy() - 1990)
    frame["month"] = frame["month"].astype("datetime64[us]")
    frame["region"] = generator.choice(["Côte", "Nord", "Sud", "Île"], len(frame))
    frame["unit"] = "firm " + frame["unit"].astype(str)
    frame.loc[generator.random(len(frame)) < 0.05, "x"] = np.nan
    return frame


def by_dummies(frame):
    """Weighted least squares with a dummy for each unit, in NumPy alone."""
    earlier = frame.assign(month=frame["month"] + pd.DateOffset(months=1), lag=frame["x"])
    rows = frame.merge(earlier[["unit", "month", "lag"]]).dropna()
    rows = rows[(rows["month"] >= "2019-12-01") & (rows["region"] != "Sud")]
    dummies = [pd.get_dummies(rows["region"])[["Nord", "Île"]], pd.get_dummies(rows["unit"])]
    root = np.sqrt(rows["w"].to_numpy())
    x = pd.concat([rows[["x", "lag"]], *dummies], axis=1).to_numpy(float) * root[:, None]
    return np.linalg.lstsq(x, rows["y"].to_numpy() * root, rcond=None)[0][:4]


def fitted(data):
    fit = panelrep.fit(data, FORMULA, entity="unit", time="month", where=WHERE, weights="w")
    return fit.params


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("suffix", WRITERS)
def test_in_each_format_and_any_order(suffix, seed, tmp_path):
    frame = table(seed)
    shuffled = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    WRITERS[suffix](shuffled.reset_index(drop=True), tmp_path / f"table.{suffix}")
    assert_close(fitted(tmp_path / f"table.{suffix}"), by_dummies(frame))


@pytest.mark.parametrize(
    "convert",
    [
        pa.Table.from_pandas,
        polars.from_pandas,
        lambda frame: polars.from_pandas(frame).cast({"region": polars.Categorical}),
    ],
)
def test_as_another_librarys_frame(convert):
    frame = table(4).sort_values("region", ascending=False)
    assert_close(fitted(convert(frame)), by_dummies(frame))


@pytest.mark.parametrize("seed", range(8))
def test_stacked_from_pieces_in_mixed_formats(seed, tmp_path):
    frame, generator = table(seed), np.random.default_rng(seed)
    piece, files = generator.integers(0, 3, len(frame)), {}
    for number, suffix in enumerate(generator.choice(list(WRITERS), 3, replace=False)):
        rows = frame[piece == number].reset_index(drop=True)
        files[f"piece{number}.{suffix}"] = lambda path, rows=rows, suffix=suffix: WRITERS[suffix](
            rows, path
        )
    model = f'{{formula: "{FORMULA}", where: "{WHERE}", weights: w}}'
    run = study_of(
        tmp_path, files, f"panel: {{entity: unit, time: month}}\nmodels: {{main: {model}}}"
    )
    assert_close(run.fit("main").params, by_dummies(frame))


@pytest.mark.parametrize(
    "names",
    [
        ("a", "A", "ａ"),
        ("आय", "वेतन", "क्षेत्र"),
        ("دَخْل", "می\u200cشود", "שָׂכָר"),
        ("true", "é", "E\u0301"),
    ],
)
def test_with_its_columns_renamed(names, tmp_path):
    frame, (y, x, w) = table(5), names
    frame.rename(columns={"y": y, "x": x, "w": w}).to_csv(tmp_path / "table.csv", index=False)
    formula = f"{y} ~ {x} + lag({x}) + region"
    fit = panelrep.fit(
        tmp_path / "table.csv", formula, entity="unit", time="month", where=WHERE, weights=w
    )
    assert_close(fit.params, by_dummies(frame))
    assert panelrep.delta(fit, f"2 * {x}").estimate == pytest.approx(2 * by_dummies(frame)[0])
