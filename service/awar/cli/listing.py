"""`awar list`: what the store holds."""

from typing import Annotated

import typer

from awar.cli.common import DataDir, printable, say


def list_(
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="Only theirs.")] = None,
    data_dir: DataDir = None,
) -> None:
    """List calibrations and imported recordings, the newest first."""
    from rich.console import Console
    from rich.table import Column, Table

    from awar.storage.store import Store

    columns = ("Subject", "Headset", "Kind", "Date (UTC)", "Epochs", "Labels")
    table = Table(Column("Id", min_width=8), *columns, box=None)
    with Store(data_dir) as store:
        for record in store.calibrations(subject):
            log = store.epochs(record.id)
            counts = log.label_counts()
            table.add_row(
                *(record.id, printable(record.subject), printable(record.headset), record.kind),
                record.created[:16].replace("T", " "),
                str(log.count()),
                str(counts["target"] + counts["nontarget"]),
            )
    if table.row_count:
        Console(markup=False, emoji=False).print(table)
    else:
        say(f"Nothing in {store.folder} yet. Start with `awar import` or `awar serve`.")
