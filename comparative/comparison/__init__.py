"""Plans runs, makes them, and holds their results as tables."""
