"""Likelihoods, optimisers, intervals, the sampler and verdicts, for any model."""
