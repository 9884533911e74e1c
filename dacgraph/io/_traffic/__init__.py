"""Recorded trajectories, from any format that we read to straight legs."""
