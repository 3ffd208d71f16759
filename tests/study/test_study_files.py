import json
import re
import tomllib

import jsonschema
import pytest
import yaml

from panelrep.base.errors import InputError
from panelrep.study.schema import study_schema
from panelrep.study.spec import load_study, spec_with_kinds
from panelrep.verify.claims import judge_claims
from support import REPOSITORY, SMALL_STUDY, opened, small_project

BUNDLED = sorted((REPOSITORY / "config/studies").glob("*.yaml"))
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


def changed(folder, old, new):
    assert old in SMALL_STUDY
    return small_project(folder, SMALL_STUDY.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "{formula:",
            "{formual:",
            "line 7, models.within.formual: unknown key.*\nDid you mean 'formula'",
        ),
        (
            "capital}",
            "capital, vcov: clustre}",
            "line 7, models.within.vcov.*\nDid you mean 'cluster'",
        ),
        (
            "capital}",
            "capitol}",
            "line 7, models.within.formula: Grunfeld.rda has no.*\n.*'capital'",
        ),
        (
            "kind: regression",
            "kind: regresion",
            "line 9, tables.main.kind.*\nDid you mean 'regression'",
        ),
        (
            "models: within}",
            "models: whithin}",
            "line 9, tables.main.models.*\nDid you mean 'within'",
        ),
        ("0.110124", "0.110124**", "line 14.*stars that cannot be checked"),
        ("0.110124", "1,234", "line 14.*could be 1.234 or 1234"),
        ("title: Investment\n", "", "the key 'title' is missing"),
        ("title: Investment\n", "title: a\ntitle: b\n", "line 2: 'title' is given twice"),
        ("title: Investment\n", "title: a\nformat: 2\n", "format 2 is newer"),
        ("  main:", "  ../main:", "cannot name a file"),
        ("Grunfeld.rda", "../../etc/passwd", "not a plain file name"),
        ("Grunfeld.rda", "other.rda", "no stored summary.*\nother.rda is not here"),
        ("redistribute: true", f"sha256: {'0' * 64}", "Grunfeld.rda has the wrong checksum"),
        ("inv ~ value", "inv ~ __import__('os').getcwd()", "line 7"),
        (
            "panel:",
            "recode: {a: \"open('ran', 'w')\"}\npanel:",
            "line 5, recode.a: the function 'open'",
        ),
        (
            "title: Investment\n",
            "title: !!python/object/apply:os.getcwd []\n",
            "tags are not allowed",
        ),
        ("title: Investment\n", BOMB, "aliases expanded"),
        ("title: Investment\n", f"title: {'[' * 50}{']' * 50}\n", "nests deeper"),
        ("title: Investment\n", f"title: {'a' * 1_000_000}\n", "larger than the limit"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        judge_claims(opened(changed(tmp_path, old, new)))


def verdicts(folder, cell, block="stars: [0.05, 0.01, 0.001]"):
    study = SMALL_STUDY.replace("0.110124 (0.011857)", cell).replace(
        "    terms:", f"    {block}\n    terms:"
    )
    return judge_claims(opened(small_project(folder, study)))


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("0.110*** (0.012)", ["match", "match"]),
        ("0,110*** (0,012)", ["match", "match"]),
        ("$0.110^{***}$ (0.012)", ["match", "match"]),
        ("0.110** (0.012)", ["differs", "match"]),
        ("0.110 (0.012)", ["differs", "match"]),
        ("−0.110***", ["differs"]),
        # As a float, 0.1100 would be 0.11, and would match.
        ("{std_error: 0.0120}", ["differs"]),
        ("{std_error: 0.012, p_value: <0.001}", ["match", "match"]),
        ("{printed: 0.2***, explained: A misprint.}", ["explained"]),
    ],
)
def test_verdicts(tmp_path, cell, expected):
    assert [row["verdict"] for row in verdicts(tmp_path, cell)] == expected


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        # plm's pooled estimate and its t value.
        ("0.11556", "pooled OLS in place of the within estimator"),
        ("(9.2879)", "the t value"),
        ("-0.110124", "a flipped sign"),
        ("0.110123", "off in the last digit"),
        ("5.0", "None of the usual causes"),
    ],
)
def test_a_claim_that_differs_gets_a_diagnosis(tmp_path, cell, cause):
    (row,) = verdicts(tmp_path, cell, block="origin: reference")
    assert cause in row["note"]


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8"), (";", "utf-16"), ("\t", "utf-8-sig")]
)
def test_claims_from_a_csv(tmp_path, separator, encoding):
    study = changed(tmp_path, "    terms:\n      value: 0.110124 (0.011857)", "    file: table.csv")
    lines = ["Term|Statistic|Printed", "capital||0.310 (0.017)", "|nobs|200"]
    study.with_name("table.csv").write_text("\r\n".join(lines).replace("|", separator), encoding)
    rows = judge_claims(opened(study))
    assert [(row["printed"], row["verdict"]) for row in rows] == [
        (text, "match") for text in ("0.310", "0.017", "200")
    ]


@pytest.mark.parametrize(
    ("row", "encoding", "message"),
    [
        ("value,estimate,(0.110),Tableau général", "cp1252", "line 2: .* is in brackets"),
        ("value,estimate,0.110,Таблица", "cp1251", "line 2: the text is neither UTF-8"),
    ],
)
def test_ambiguous_claims_in_a_csv_are_refused(tmp_path, row, encoding, message):
    study = changed(tmp_path, "    terms:\n      value: 0.110124 (0.011857)", "    file: table.csv")
    study.with_name("table.csv").write_text(f"term,statistic,printed,source\n{row}", encoding)
    with pytest.raises(InputError, match=message):
        opened(study)


def test_the_shipped_schema_is_current():
    shipped = json.loads((REPOSITORY / "config/study.schema.json").read_text(encoding="utf-8"))
    assert shipped == study_schema(), "panelrep schema > config/study.schema.json"


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_the_schema_accepts_a_bundled_study(path):
    content = json.loads(json.dumps(yaml.safe_load(path.read_text(encoding="utf-8"))))
    jsonschema.validate(content, study_schema())
    assert load_study(path).spec.format == 1


def test_the_schema_refuses_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError, match="formual"):
        jsonschema.validate(
            yaml.safe_load(SMALL_STUDY.replace("formula", "formual")), study_schema()
        )


def test_the_reference_pages_name_every_key():
    pages = " ".join(
        path.read_text(encoding="utf-8") for path in (REPOSITORY / "docs").glob("*.md")
    )
    schema = spec_with_kinds().model_json_schema()
    keys = {key for section in (schema, *schema["$defs"].values()) for key in section["properties"]}
    assert {key for key in keys if not re.search(rf"`{key}`|\b{key}: ", pages)} == set()


def test_no_study_is_named_in_the_package():
    source = " ".join(p.read_text(encoding="utf-8") for p in REPOSITORY.glob("workflow/**/*.py"))
    assert [path.stem for path in BUNDLED if path.stem in source] == []


def test_the_conda_environment_is_in_step_with_pyproject():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    python, _, pip = yaml.safe_load((REPOSITORY / "environment.yml").read_text())["dependencies"]
    assert python == f"python{project['requires-python']}"
    assert pip == {"pip": project["dependencies"]}


def test_a_summary_names_the_models_that_it_lacks(tmp_path):
    for sample, is_whole in (("year > 0", True), ("firm > 1 or year == 1935", False)):
        run = opened(small_project(tmp_path, f"{SMALL_STUDY}sample: {sample}\n"))
        run.all_results()
        assert ("lacks within" not in run.summary.gaps(run.study)) == is_whole
