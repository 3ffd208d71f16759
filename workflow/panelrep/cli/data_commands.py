"""The commands that work on one data file: fit, explain and describe."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from panelrep.base.errors import counted
from panelrep.base.files import to_json
from panelrep.cli.options import (
    AsJson,
    DataFile,
    Entity,
    ModelFlags,
    ReadFlags,
    Time,
    print_notes,
    with_flag_groups,
)
from panelrep.printed.numbers import Printed, parse_printed

if TYPE_CHECKING:
    from panelrep.fitting.model import Model
    from panelrep.verify.explain import Explanation

Formula = Annotated[str, Argument(help="Such as 'log(cost) ~ log(output) + load'.")]


@with_flag_groups
def fit(
    file: DataFile,
    formula: Formula,
    flags: ModelFlags,
    read: ReadFlags,
    wald: Annotated[
        list[str] | None,
        Option(metavar="RESTRICTION", help="Such as 'x1 = x2'. Several are tested jointly."),
    ] = None,
    stream: Annotated[
        bool | None, Option(help="Read in batches. By default, only if the file is too large.")
    ] = None,
    odds_ratios: Annotated[
        bool, Option("--odds-ratios", help="Add exp(b): odds ratios, or a count's rate ratios.")
    ] = False,
    margins: Annotated[bool, Option("--margins", help="Add average marginal effects.")] = False,
    fixed_effects: Annotated[
        bool, Option("--fixed-effects", help="Add the absorbed effects themselves.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Fit a model to a data file."""
    from panelrep.cli.further import further_tables
    from panelrep.fitting import api
    from panelrep.formula import restrictions
    from panelrep.study.results import test_numbers

    model = vars(flags.model(formula))
    fitted = api.fit(file, **model, read=read.options, stream=stream)
    test = restrictions.wald(fitted, *wald) if wald else None
    further = further_tables(fitted, odds_ratios, margins, fixed_effects)
    print_notes(fitted.notes)
    if not as_json:
        texts = [text for text, _ in further.values()]
        print(replace(fitted, notes=()), *texts, *([test] if test else []), sep="\n\n")
        return
    content = {
        "nobs": fitted.nobs,
        "terms": fitted.tidy().to_dict("records"),
        "estimator": fitted.estimator,
        "vcov": fitted.vcov.name,
        "covariance": fitted.variance.description,
        **fitted.statistics,
        "notes": fitted.notes,
        **{key: numbers for key, (_, numbers) in further.items()},
    }
    print(to_json(content | ({"wald": test_numbers(test)} if test else {})))


@with_flag_groups
def explain(
    file: DataFile,
    formula: Formula,
    term: Annotated[str, Option(help="The term whose standard error is printed.")],
    std_error: Annotated[str, Option(metavar="PRINTED", help="As printed, such as 0.44.")],
    flags: ModelFlags,
    read: ReadFlags,
    as_json: AsJson = False,
) -> None:
    """Find the covariance and the convention behind a printed standard error."""
    from panelrep.fitting.api import load
    from panelrep.verify.explain import explain as search

    printed = parse_printed(std_error)
    # Here a cluster is a candidate to try, so it needs no --vcov.
    model = (
        replace(flags, vcov="cluster") if flags.cluster and flags.vcov == "iid" else flags
    ).model(formula)
    fitted = model.fit(load(file, model.columns, read.options))
    found = search(fitted, term, printed, model)
    print_notes(note for note in fitted.notes if note not in fitted.variance.notes)
    if not as_json:
        print(_in_words(found, model, printed))
        return
    lists = {"matches": found.matches, "nearest": found.nearest}
    content = {name: [each.as_json(model) for each in listed] for name, listed in lists.items()}
    print(to_json({"term": found.term, "printed": printed.text, "tried": found.tried, **content}))


def _in_words(found: "Explanation", model: "Model", printed: Printed) -> str:
    from panelrep.verify.explain import grouped

    groups = grouped(found.matches or found.nearest)
    tried = f"Of {found.tried} standard errors tried for {found.term}"
    lines = [
        f"{tried}, {counted(len(groups), 'distinct value')} would print as {printed.text}:"
        if found.matches
        else f"{tried}, none would print as {printed.text}. Check the estimate first: if that "
        "differs too, so does the model or the sample. The nearest are:"
    ]
    for same in groups:
        first = same[0].as_json(model)
        others = [getattr(each.alternative.fit.vcov, "convention", None) for each in same[1:]]
        lines += ["", f"{first['std_error']:.6g}  {first['description']}"]
        details = {
            "Factor": first["factor"] and first["factor"].removeprefix("factor "),
            "Same as": ", ".join(filter(None, others)),
            "Stata": first["stata"],
            "R": first["r"],
        }
        lines += [f"    {name + ':':9}{text}" for name, text in details.items() if text]
    return "\n".join(lines)


@with_flag_groups
def describe(
    file: DataFile,
    read: ReadFlags,
    entity: Entity = None,
    time: Time = None,
    as_json: AsJson = False,
) -> None:
    """Show a panel's shape, and how each variable varies between and within units."""
    from panelrep.methods.description.api import describe as survey

    description = survey(file, entity=entity, time=time, read=read.options)
    print_notes(description.notes)
    print(to_json(asdict(description)) if as_json else description)
