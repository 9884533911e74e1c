"""The loops that Numba compiles. Importing this package does not load Numba."""
