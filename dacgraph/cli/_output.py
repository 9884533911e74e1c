"""What every command that answers has in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Option

from dacgraph._errors import InputError
from dacgraph.cli._groups import Group
from dacgraph.cli._terminal import say, say_json
from dacgraph.io._atomic import check_writable
from dacgraph.io._read import check_not_an_input

OverwriteOption = Annotated[bool, Option("--overwrite", help="Write to a folder that is not empty.")]
_NOT_CSV = (".xlsx", ".xls", ".ods", ".parquet", ".html", ".pdf", ".gz", ".zip")


def output_option(metavar: str, text: str) -> Any:
    return Option("--output", "-o", metavar=metavar, help=text)


@attrs.frozen
class Format(Group):
    json: Annotated[bool | None, Option("--json", help="Print one JSON object, and nothing else.")]

    def tell(self, answer: Mapping[str, Any], text: str) -> None:
        if self.json:
            say_json(answer)
        else:
            say(text)


def require_writable(output: Path, *inputs: Path | str) -> None:
    """Refuse before the work what would fail after it, or would destroy what it is made from."""
    if output.is_dir():
        raise InputError(f"{output}: this is a folder. Give the name of a file to write.")
    check_writable(output)
    check_not_an_input(output, inputs)


def require_csv_name(output: Path, *others: str) -> None:
    """`others` are the further endings that the command can write."""
    if output.suffix.lower() in {*_NOT_CSV} - {*others}:
        endings = " or ".join((".csv", *others))
        raise InputError(f"{output}: this is not written as {output.suffix}. End the name in {endings}.")


def exit_status(status: str) -> int:
    return 0 if status in ("optimal", "feasible") else 1
