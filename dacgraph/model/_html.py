"""Tables for Jupyter."""

import html
from collections.abc import Sequence


def html_table(caption: str, rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header. The classes keep Jupyter from reading `$` in a name as mathematics."""
    parts = ['<table class="tex2jax_ignore mathjax_ignore">', f"<caption>{html.escape(caption)}</caption>"]
    for place, row in enumerate(rows):
        tag = "td" if place else "th"
        parts += ["<tr>", *(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row), "</tr>"]
    return "".join([*parts, "</table>"])
