"""Figures and the HTML page. They draw what a Comparison holds, and fit nothing."""
