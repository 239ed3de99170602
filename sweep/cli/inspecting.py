"""The command that shows how a data file is read."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

_MOST_COLUMNS, _MOST_REMARKS = 50, 25


def inspect(
    file: Annotated[Path, Argument(help="A data file, a folder, or a glob in quotes.")],
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="An input's setting, such as timezone=UTC."),
    ] = None,
) -> None:
    """Show how a data file is read, and the `inputs:` lines to paste."""
    from sweep.cli.show import show
    from sweep.data.inputs.inspection import Column, inspect_source
    from sweep.errors import InputError
    from sweep.grid.document import Document, parse_assignments
    from sweep.grid.inputs import read_source

    settings = parse_assignments(assignments or []) | {"path": str(file)}
    found = inspect_source(read_source(Document({}, "--set", Path(), ""), settings, ()))
    facts = found.facts | {
        "outliers": f"in {len(found.outliers)} column(s)" if found.outliers else "none"
    }
    echo(f"{file}\n")
    for name, fact in facts.items():
        echo(f"{name.capitalize() + ':':<12}{fact}")
    echo()
    title = "Columns"
    if len(found.columns) > _MOST_COLUMNS:
        title = f"The first {_MOST_COLUMNS} of {len(found.columns):,} columns"
    show(title, Column._fields, found.columns[:_MOST_COLUMNS])
    for label, remarks in (
        ("Fault", found.faults),
        ("Outlier", found.outliers),
        ("Note", found.notes),
    ):
        for remark in remarks[:_MOST_REMARKS]:
            echo(f"{label}: {remark}")
        if len(remarks) > _MOST_REMARKS:
            echo(f"{label}: and {len(remarks) - _MOST_REMARKS:,} more.")
    if found.refusal:
        raise InputError(
            f"As the input `{found.proposal.input}`, a launch would stop: {found.refusal}"
        )
    is_open = found.questions or found.proposal.params
    ask = ", and settle the lines that have a comment" if is_open else ""
    echo(f"\nPaste this into a grid file in this folder{ask}:\n")
    echo("\n".join(found.lines_to_paste()))
