"""A histogram of the energy, from which results can be reweighted to a β between the steps."""

from pampi._native.sums import histogram, shares_and_means
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.population.sums import Notes, Sums, fraction_scale, lows_and_highs
from pampi.base.arrays import Row


class EnergyHistogram(Observable):
    """Each bin stands at the mean of its energies, so discrete levels lose nothing."""

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.engine.terms == 1

    def notes(self, sample: Sample) -> list[float]:
        return sample.energy_bounds

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        population = sample.population
        (self._lowest,), (highest,) = lows_and_highs(notes.overall)
        bins = min(self.setup.problem.energy_bins, self.setup.target)
        self._width = (highest - self._lowest) / bins
        bins_per_energy = 1 / self._width if self._width > 1e-300 else 0.0
        energies, scale = population.measured.energies[0], fraction_scale(population.size)
        sums = histogram(energies, sample.weights.values, self._lowest, bins_per_energy, bins, scale)
        return {"bins": sums}

    def results(self, sample: Sample, totals: Sums) -> Row:
        shares, energies = shares_and_means(totals["bins"], self._lowest, self._width)
        return {"histogram_share": shares, "histogram_energy": energies}
