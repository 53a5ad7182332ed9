"""Operating models, and studies that score methods against their known truth."""

from comparative.study.real_stocks import score
from comparative.study.results import Study
from comparative.study.runner import run_study
from comparative.study.shrimp_data import simulate_shrimp

__all__ = ["Study", "run_study", "score", "simulate_shrimp"]
