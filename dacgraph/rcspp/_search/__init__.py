"""The searches, one to a module."""
