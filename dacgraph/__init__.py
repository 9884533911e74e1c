"""Dynamic Airspace Configuration as a resource constrained shortest path."""
