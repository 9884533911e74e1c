"""The command line: arguments in, text out."""

from dacgraph.cli._main import main

__all__ = ["main"]
