"""One seed gives the same bits whatever code NumPy, the C library and BLAS choose for the processor."""

import launching
import numpy as np
import pytest

SCRIPT = """
import hashlib, json
import pampi

for seed in range(4):
    problem = pampi.lattice((4, 3), seed=seed, field=0.1 * seed)
    result = pampi.anneal(problem, population=200, steps=20, sweeps=40, runs=3, seed=1)
    tables = [result.steps, result.overlaps, result.reweight([0.3, 1]), result.profile.measurements()]
    numbers = b"".join(table[name].tobytes() for table in tables for name in sorted(table))
    summary = {key: value for key, value in result.summary().items() if not key.startswith("seconds")}
    print(hashlib.sha256(numbers).hexdigest(), json.dumps(summary))
"""


@pytest.mark.slow
def test_an_older_processor_gives_the_same_bits():
    features = np.show_config("dicts")["SIMD Extensions"].get("found")
    if not features:
        pytest.skip("NumPy uses nothing beyond its baseline on this processor")
    older = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(features),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2,-AVX512F",
        "OPENBLAS_CORETYPE": "Nehalem",
        "PAMPI_ISA": "portable",
    }
    here, there = (launching.python("-c", SCRIPT, env=env) for env in ({}, older))
    assert here.returncode == there.returncode == 0, here.stderr + there.stderr
    assert len(here.stdout.splitlines()) == 4
    assert here.stdout == there.stdout
