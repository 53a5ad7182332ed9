"""Each population model's equations, on plain arrays, compiled with numba."""
