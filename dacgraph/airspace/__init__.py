"""Sectors, traffic and demand, and how they become an instance."""
