"""A folder of NEST files, found by their suffixes and parsed when asked for."""

import datetime
import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import attrs

from dacgraph._errors import InputError, parameter
from dacgraph.io._limits import Limits
from dacgraph.io._nest import _parsers as parsers
from dacgraph.io._nest._parsers import Opening, Outline, Slice
from dacgraph.io._text import files_in

_Name = TypeVar("_Name")
_Definition = TypeVar("_Definition")


@attrs.frozen
class Export:
    folder: Path
    limits: Limits

    def centres(self) -> dict[str, dict[str, list[str]]]:
        """For each centre, the sectors of each configuration."""
        if not self.files(".cfg"):
            raise InputError(f"{self.folder}: no .cfg file. Name the folder that holds the NEST export.")
        return self._merged(".cfg", parsers.parse_cfg)

    def schemes(self, centre: str) -> dict[datetime.date, list[Opening]]:
        return self._merged(".cos", functools.partial(parsers.parse_cos, centre=centre))

    def collapsed(self) -> dict[str, list[str]]:
        return self._merged(".spc", parsers.parse_spc)

    def slices(self) -> dict[str, list[Slice]]:
        """Where a sector is in both kinds of file, the .sls stands."""
        return self._merged(".gsl", parsers.parse_gsl) | self._merged(".sls", parsers.parse_sls)

    def outlines(self) -> dict[str, Outline]:
        """Where a block is in both kinds of file, the .are stands."""
        return self._merged(".gar", parsers.parse_gar) | self._merged(".are", parsers.parse_are)

    def capacities_file(self) -> Path:
        found = [path for path in self.files(".csv") if "capacit" in path.name.lower()]
        if len(found) != 1:
            problem = (
                " and ".join(path.name for path in found) + " may both be it" if found else "there is none"
            )
            raise InputError(
                f"{self.folder}: one capacities.csv is needed, with the columns sector and capacity, and"
                f" {problem}. Name the file with {parameter('capacities', ...)}."
            )
        return found[0]

    def files(self, suffix: str) -> list[Path]:
        return [path for path in self._paths if path.name.lower().removesuffix(".gz").endswith(suffix)]

    @functools.cached_property
    def _paths(self) -> list[Path]:
        return files_in(self.folder, self.limits)

    def _merged(
        self, suffix: str, parse: Callable[[Path, Limits], Iterable[tuple[_Name, _Definition]]]
    ) -> dict[_Name, _Definition]:
        """What all the files of one kind define. They must agree, as those of one AIRAC cycle do."""
        definitions: dict[_Name, _Definition] = {}
        defined_in: dict[_Name, Path] = {}
        for path in self.files(suffix):
            for name, definition in parse(path, self.limits):
                first = defined_in.setdefault(name, path)
                if definitions.setdefault(name, definition) != definition:
                    raise InputError(
                        f'{path}: "{name}" is already defined otherwise in {first.name}.'
                        " Keep one definition, and one AIRAC cycle in a folder."
                    )
        return definitions
