"""One task at work: its tools, its count of work, and the best that it has found."""

from collections.abc import Callable

import numpy as np

from pampi._native.optimiser import Meter
from pampi.base.arrays import Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.packing import in_parts
from pampi.solving.findings import Findings
from pampi.solving.landscapes.protocol import Landscape

CALL_WORK = 60_000  # what Python adds to a call of a compiled loop


class Effort:
    def __init__(
        self,
        landscape: Landscape,
        stream: Stream,
        meter: Meter,
        known: Findings,
        keep: int,
        clock: Callable[[], float],
    ) -> None:
        self.landscape, self.meter = landscape, meter
        self.best = Findings.none(landscape.size)
        """The task's own best state."""
        self.listed = known
        """The search's list, with what this task has added."""
        self.seconds = 0.0
        """When the task's best energy was first seen. Nothing is decided by it."""
        self.work_to_best = 0
        """The task's work up to then."""
        self._noted = (0, clock())  # the work and the time at the last look
        self._known, self.keep, self._clock = known, keep, clock
        self._stream, self._streams_used = stream, 0

    @property
    def work_left(self) -> int:
        """0 once the task is halted or has reached the goal."""
        if self.meter.halted or self.best.lowest <= self.meter.goal:
            return 0
        return max(self.meter.limit - self.meter.work, 0)

    @property
    def bar(self) -> int:
        """A state is worth noting if its energy is below this."""
        return max(self.best.lowest, self.listed.bar(self.keep))

    def new_stream(self) -> Stream:
        self._streams_used += 1
        return self._stream.child(self._streams_used)

    def note(self, rows: Rows) -> None:
        """A halt leaves out all but the first few."""
        rows, energies = self.landscape.standard(rows), []
        for part in in_parts(rows):
            energies.append(self.landscape.energies(part))
            if self.meter.halted:
                break
        found = Findings(rows[: sum(map(len, energies))], np.concatenate(energies))
        (work, seconds), now = self._noted, (self.meter.work, self._clock())
        if found.energies.min() < self.best.lowest:
            # A long loop returns only at its end, which may be long after its find.
            self.work_to_best = self.meter.last_gain if self.meter.last_gain > work else now[0]
            self.seconds = float(np.interp(self.work_to_best, [work, now[0]], [seconds, now[1]]))
        self._noted = now
        self.best = found.joined(self.best, 1)  # a tie goes to the newer state, which crosses plateaus
        self.listed = self.listed.joined(found, self.keep)
        self.meter.work += CALL_WORK

    def recombine(self, rows: Rows, work: int) -> None:
        limit, self.meter.limit = self.meter.limit, self.meter.work + work
        self.note(self.landscape.recombine(rows, self.new_stream(), self.meter))
        self.meter.limit = limit

    def walk(self, row: Rows, work: int) -> None:
        """A local search, where the landscape repays one."""
        if self.landscape.walking:
            limit, self.meter.limit = self.meter.limit, self.meter.work + work
            self.note(self.landscape.walk(row, self.keep, self.new_stream(), self.meter))
            self.meter.limit = limit

    def list_neighbours(self) -> None:
        """Adds the states that single moves reach from those new to the list, while they earn a place.

        Each of the best states is a local minimum, or is next to a better one. The search finds the minima.
        """
        visited = {row.tobytes() for row in self._known.rows}
        while self.keep > 1 and not self.meter.halted:
            new = [place for place, row in enumerate(self.listed.rows) if row.tobytes() not in visited]
            if not new:
                return
            batch = new[: self.keep // 8 + 1]
            visited.update(self.listed.rows[place].tobytes() for place in batch)
            self._note_neighbours(self.listed.rows[batch], self.listed.energies[batch])

    def _note_neighbours(self, rows: Rows, energies: Integers) -> None:
        bar, listings = self.listed.bar(self.keep), []
        for parent, (row, energy) in enumerate(zip(rows, energies, strict=True)):
            if self.meter.halted:
                return
            after = energy + self.landscape.move_costs(row)
            moves = np.flatnonzero(after < bar)
            moves = moves[np.argsort(after[moves], kind="stable")[: self.keep]]
            listings.append(np.stack([after[moves], np.full(len(moves), parent), moves]))
        after, parents, moves = np.concatenate(listings, axis=1)
        known = {row.tobytes() for row in self.listed.rows}
        found: dict[bytes, Rows] = {}
        for place in np.argsort(after, kind="stable").tolist():
            row = self.landscape.standard(self.landscape.moved(rows[parents[place]], int(moves[place]))[None])
            if row.tobytes() not in known:
                found[row.tobytes()] = row
            if len(found) == self.keep or self.meter.halted:
                break
        if found:
            self.note(np.concatenate(list(found.values())))
