"""Operating models, and studies that score methods against their known truth."""

from comparative.study.runner import run_study
from comparative.study.shrimp_data import simulate_shrimp

__all__ = ["run_study", "simulate_shrimp"]
