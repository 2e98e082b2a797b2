"""Flags and compilers that clusters use, and that would spoil or stop the build."""

import os
import shutil
import subprocess
import sys

import pytest
from kernel_cases import BUILDS
from launching import ROOT

import pampi
from pampi._native import cpu
from pampi.engines import builds
from pampi.engines import builds as self_check

PROBE = "import cpu, math; print(cpu.arithmetic_faults(1.0, math.nan), float.fromhex('0x1p-1022') / 2 > 0)"


def probe_built_with(folder, flags, setup_text):
    """Builds the smallest module as setup.py builds them all, and says what it finds on loading."""
    (folder / "pyx").mkdir()
    shutil.copy(ROOT / "pyx/cpu.pyx", folder / "pyx")
    (folder / "setup.py").write_text(setup_text.replace("in SWEEP_FLAGS.items()", "in ()"))
    environment = os.environ | {"CFLAGS": flags, "LDFLAGS": flags}
    command = [sys.executable, "setup.py", "-q", "build_ext", "--build-lib", "built"]
    subprocess.run(command, cwd=folder, env=environment, check=True)
    built = folder / "built/pampi/_native"
    return subprocess.check_output([sys.executable, "-c", PROBE], cwd=built, text=True).strip()


@pytest.mark.slow
def test_fast_math_is_undone_when_compiling_and_linking(tmp_path):
    flags = "-Ofast -ffast-math -funsafe-math-optimizations -ffinite-math-only -ffp-contract=fast"
    flags += " -mfma" if "avx2" in BUILDS else ""
    assert probe_built_with(tmp_path, flags, (ROOT / "setup.py").read_text()) == "[] True"


@pytest.mark.slow
def test_fast_math_that_gets_through_is_noticed(tmp_path):
    careless = (ROOT / "setup.py").read_text().replace("-fno-fast-math", "-ffast-math")
    careless = careless.replace("-fno-unsafe-math", "-funsafe-math")
    assert "reorders sums" in probe_built_with(tmp_path, "", careless)


def test_inexact_arithmetic_is_refused(monkeypatch):
    monkeypatch.setattr(cpu, "arithmetic_faults", lambda one, nan: ["reorders sums"])
    with pytest.raises(pampi.PampiError, match="reorders sums: install pampi again"):
        pampi.anneal(pampi.lattice([4]))


def test_kernels_that_give_other_spins_are_refused(monkeypatch):
    """A slightly wrong β stands for a slightly wrong exponential."""
    monkeypatch.setattr(self_check, "BETA", self_check.BETA * 1.002)
    builds._checked_module.cache_clear()
    with pytest.raises(pampi.PampiError, match="wrong results on a known problem"):
        pampi.anneal(pampi.lattice([4]))


def test_nothing_is_used_that_gcc_8_lacks():
    lacking = ["__builtin_convertvector", "__builtin_shufflevector", "_mm512_loadu_epi64"]
    sources = "".join(path.read_text() for path in (ROOT / "pyx").rglob("*") if path.is_file())
    assert [name for name in lacking if name in sources] == []


def test_an_older_compiler_is_told_the_version_needed():
    as_gcc_7 = ["-U__GNUC__", "-D__GNUC__=7", "-U__clang__"]
    checked = subprocess.run(
        ["cc", "-E", *as_gcc_7, ROOT / "pyx/lanes/lanes.h"], capture_output=True, text=True
    )
    assert checked.returncode and "needs GCC 8 or later" in checked.stderr
