"""Common random numbers: one stream per replicate, year and purpose, whatever the policy."""

import zlib

import numpy as np


def stream(seed: int, replicate: int, year: int, purpose: str) -> np.random.Generator:
    """Year 0 is for what is drawn once, before the first admission."""
    key = (replicate, year, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
