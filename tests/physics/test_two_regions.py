"""The example of a user's own model."""

import runpy

import numpy as np
import pytest
from exact import assert_agrees, assert_scatter, mean_and_error
from launching import ROOT

EXAMPLE = runpy.run_path(str(ROOT / "examples" / "two_regions.py"))


@pytest.mark.parametrize("resampling", ["none", "nearest-integer"])
@pytest.mark.slow
def test_rho_f_is_the_odds_against_the_low_region(resampling):
    p, population, runs = 0.1, 512, 250
    result = EXAMPLE["anneal"](p, resampling, 2, population, runs)
    log_z, errors = np.array([[run["log_z"][-1], run["log_z_err"][-1]] for run in result.runs]).T
    assert result.rho_f == pytest.approx(population * log_z.var(ddof=1))
    assert_scatter(log_z, np.full(runs, np.sqrt((1 - p) / p / population)))
    # The runs' own errors measure ρ_f more precisely. The formula is exact only to order 1/(Rp).
    rho_f, error = mean_and_error(population * errors**2)
    theory = (1 - p) / p
    assert rho_f == pytest.approx(theory, abs=4 * error + theory / (population * p))
    assert_agrees(result.log_z, result.log_z_err, np.log(p + (1 - p) * p * np.exp(-7)), freedom=100)


def test_the_script_reports_both_methods(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["two_regions.py", "--runs", "3"])
    EXAMPLE["main"]()
    assert capsys.readouterr().out.count("ρ_f =") == 3
