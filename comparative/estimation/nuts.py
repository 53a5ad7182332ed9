"""Samples a recorded log density with nutpie."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.models.program import callbacks
from comparative.parallel import cores_to_use


def sample(
    operations: NDArray[Any],
    start: Callable[[np.random.Generator], Floats],
    seed: int,
    chains: int,
    draws: int,
    tune: int,
    target_accept: float,
    least_depth: int = 0,
) -> tuple[Floats, Floats]:
    """Each draw's position, and whether it diverged, both in chain order."""
    import nutpie
    from nutpie.compile_pymc import CompiledPyMCModel

    size = len(start(np.random.default_rng(seed)))  # any fault shows here, not in a thread
    density, expand = callbacks()
    # Despite its name this needs no PyMC: it is nutpie's one way to take C functions. It is not
    # public, so pyproject.toml allows only the version that we have run. The way for Python
    # functions, from_pyfunc, holds Python's lock and samples at under half the speed.
    compiled = CompiledPyMCModel(
        dims={},
        compiled_logp_func=density,
        compiled_expand_func=expand,
        initial_point_func=lambda chain_seed: start(np.random.default_rng(chain_seed)),
        shared_data={},
        user_data=np.array([operations.ctypes.data, len(operations)], np.int64),
        n_expanded=size,
        shape_info=(["out"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"out": (size,)},
        _coords={},
    )
    sampler = nutpie.sample(
        compiled,
        chains=chains,
        cores=min(chains, cores_to_use()),
        draws=draws,
        tune=tune,
        seed=seed % (2**64 - 1) + 1,  # it has 64 bits, and may not be zero
        target_accept=target_accept,
        mindepth=least_depth,
        save_warmup=False,
        progress_bar=False,
        blocking=False,  # else Ctrl-C would return the draws so far, as if they were all
        low_rank_modified_mass_matrix=True,
    )
    try:
        trace = sampler.wait()
    except BaseException:
        sampler.cancel()
        raise
    diverging = trace.sample_stats["diverging"].to_numpy().ravel().astype(np.float64)
    return trace.posterior["out"].to_numpy().reshape(-1, size), diverging
