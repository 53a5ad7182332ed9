"""The mathematics, on plain arrays, compiled with numba."""
