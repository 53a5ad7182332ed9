"""Rules that go from an index to advice, with no fitted model."""
