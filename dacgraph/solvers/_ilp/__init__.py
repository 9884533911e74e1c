"""The integer models, on HiGHS. Importing this package does not load it."""
