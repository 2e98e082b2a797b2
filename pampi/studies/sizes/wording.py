"""The findings of a study of sizes, in words."""

import math

from pampi.base import values
from pampi.studies.sizes.columns import CrossingRow, IdentityRow, SizeRow, StiffnessRow
from pampi.studies.sizes.crossings import CrossingStatus
from pampi.studies.sizes.findings import SizesTables
from pampi.studies.sizes.spec import SizesSpec
from pampi.studies.tables import Estimate

RATIO_NAMES = {"xi_over_l": "xi/L", "binder": "Binder"}
FEW_INSTANCES = 8  # errors from fewer are uncertain by more than a quarter


def lines(findings: SizesTables) -> list[tuple[str, str]]:
    spec = findings.spec
    return [
        ("lattice", f"{spec.lattice}, with the order parameter {spec.order_parameter}"),
        *((f"L = {size}", _counts(found.counts)) for size, found in findings.sizes.items()),
        *((RATIO_NAMES[row.quantity], _crossing(spec, row)) for row in findings.crossings),
        *((f"I({spec.q0:g})", _near_zero(findings, size)) for size in findings.sizes if not spec.is_clean),
        *(("stiffness", _stiffness(row)) for row in findings.stiffness if row.at.beta == spec.betas[-1]),
        *(("identity", _identity(row)) for row in findings.identities),
    ]


def warnings(findings: SizesTables) -> list[str]:
    found = []
    if untrusted := sum(row.untrusted for row in findings.counts):
        found.append(
            f"the averages include {values.counted(untrusted, 'instance')} that the verdict does not trust, "
            "whose bias is not in the errors: raise `reruns` or `most_population`, and repeat the command"
        )
    if unmeasured := sum(row.unmeasured for row in findings.counts):
        found.append(
            f"{values.counted(unmeasured, 'instance')} died out or fell to one family, and had nothing to "
            "add at some temperatures: averages.csv counts the instances at each"
        )
    for size in findings.sizes:
        if (effective := findings.curve(size, "binder").freedom + 1) < FEW_INSTANCES - 0.5:
            found.append(f"the errors for L = {size} are rough: they rest on about {effective:.0f} instances")
    if len(findings.sizes) == 1:
        found.append("a crossing needs a second size: add one, and repeat the command")
    return found


def with_error(estimate: Estimate) -> str:
    """To two digits of the error."""
    value, error = estimate
    if not error > 0:
        return f"{value:.3g}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def _counts(row: SizeRow) -> str:
    return f"{row.instances} instances, {row.rerun} rerun, {row.untrusted} still untrusted"


def _crossing(spec: SizesSpec, row: CrossingRow) -> str:
    pair = f"L = {row.smaller_size} and {row.larger_size}"
    place = f"beta = {with_error(row.beta)}" if spec.speaks_of_beta else f"T = {with_error(row.temperature)}"
    if row.status == CrossingStatus.CLEAR:
        found = f"{pair} cross at {place}, at a height of {with_error(row.height)}"
        return f"{found}; {row.remark}" if row.remark else found
    if row.status == CrossingStatus.WITHIN_NOISE:
        return f"{pair} meet near {place}, but {row.remark}"
    return f"{pair} have no crossing: {row.remark}"


def _near_zero(findings: SizesTables, size: int) -> str:
    estimate = findings.curve(size, "weight_within_q0").at(-1)
    shown = "is missing" if math.isnan(estimate.value) else f"has {with_error(estimate)}"
    return f"L = {size} {shown} at T = {1 / findings.spec.betas[-1]:.4g}"


def _stiffness(row: StiffnessRow) -> str:
    sizes = f"L = {row.smallest_size} to {row.largest_size}"
    fit = f", with chi^2 = {row.chi_squared:.1f} for {row.freedom + 2} sizes" if row.freedom else ""
    return f"{sizes} give theta = {with_error(row.theta)} at T = {row.at.temperature:.4g}{fit}"


def _identity(row: IdentityRow) -> str:
    if math.isnan(row.departure):
        return f"L = {row.size} cannot be checked: too few instances have overlaps"
    verdict = "holds" if row.holds else "FAILS, so the runs are not in equilibrium"
    worst = f"it is off by {row.departure:.1f} errors at T = {row.at.temperature:.4g}"
    return f"L = {row.size} {verdict}: at worst {worst}, and noise explains {row.allowed:.1f}"
