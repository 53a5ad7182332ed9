"""Stocks and their series: validated, and never changed. Nothing here opens a file."""
