"""Projections, risks and catch advice, from posterior draws and bootstrap replicates alike."""

from comparative.advice.catch import hockey_stick, largest_catch
from comparative.advice.policies import project

__all__ = ["hockey_stick", "largest_catch", "project"]
