"""Synthetic instances, after appendix A and section 8.1 of the thesis."""

from dacgraph.airspace._generator._generate import generate

__all__ = ["generate"]
