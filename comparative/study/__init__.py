"""Operating models, and studies that score methods against their known truth."""
