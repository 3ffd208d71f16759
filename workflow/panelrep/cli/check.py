"""The command that gives one study's verdicts at once."""

from typing import Annotated

from typer import Argument, Exit, Option

from panelrep.base.files import to_json
from panelrep.cli.options import AsJson, print_notes
from panelrep.cli.studies import opened
from panelrep.study.outputs import verdicts


def check(
    study: Annotated[str, Argument(help="A study's name or file.")],
    cross_check: Annotated[
        bool, Option("--cross-check", help="Also compare with linearmodels.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Judge one study's claims, with no workflow and no exhibits. Nothing is written.

    Exits 1 if a number differs, and 2 on a mistake in the study or its data.
    """
    from panelrep.verify.claims import judge_claims

    run = opened(study)
    name, results = run.study.name, run.all_results()
    claims, comparisons = judge_claims(run), []
    if cross_check:
        from panelrep.verify.crosscheck import cross_check as compare

        comparisons = compare(run)
    real = {key: each.notes for key, each in results.items() if each.basis != "simulation"}
    notes = verdicts.grouped_notes(() if run.rows is None else run.rows.attrs["notes"], real)
    notes += [f"{name} ran without its rows. {run.absence}"] * (run.basis == "summary")
    print_notes(notes)
    failures = [
        *verdicts.claim_failures(name, claims),
        *verdicts.comparison_failures(name, comparisons),
    ]
    if as_json:
        print(to_json({"study": name, "claims": claims, "crosscheck": comparisons, "notes": notes}))
    else:
        others = [
            f"{claim['verdict']}: {verdicts.cell_name(claim)}. {claim['note']}"
            for claim in claims
            if claim["verdict"] in ("explained", "unsupported")
        ]
        table: list[tuple[str, ...]] = [
            ("Study", "Printed claims", "Reference claims", "Cross-check")
        ]
        table.append((name, *verdicts.tallies_by_origin(claims), verdicts.tally(comparisons)))
        print(
            *others,
            *dict.fromkeys(failures),
            *verdicts.aligned([row[: 3 + cross_check] for row in table]),
            sep="\n",
        )
    raise Exit(2 if any(map(verdicts.is_mistake, claims)) else int(bool(failures)))
