"""From one assessment to the next: verifies, compares and overlays stored results."""
