"""The strength of a lattice's longest waves in each of many states."""

import numpy

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memset

cdef enum:
    LANES = 32  # rows that are taken together, so that the compiler can vectorise across them
    MAX_AXES = 8


@cython.final
cdef class Waves:
    """Sites are in C order. A wave runs along each axis whose side is the length of `cosines`.

    The `cell_sites` of a unit cell follow each other, and all count as lying at the same place.

    A wave is the same all over a plane across its axis. So the down spins of each plane are counted first,
    and only these counts meet a float. A line is the sites that differ only along the last axis.
    """

    cdef readonly Py_ssize_t length
    cdef Py_ssize_t sites, axes, wave_axes, waves
    cdef Py_ssize_t[MAX_AXES] sides, first_planes
    cdef const double[::1] cosines, sines
    cdef int32_t[:, ::1] counts  # for the planes of each axis in turn, a count in each lane

    def __cinit__(self, sides, const double[::1] cosines, const double[::1] sines, cell_sites=1):
        self.cosines, self.sines, self.length = cosines, sines, cosines.shape[0]
        self.wave_axes, self.waves = len(sides), list(sides).count(self.length)
        sides = [*sides, cell_sites] if cell_sites > 1 else sides
        self.sites, self.axes = numpy.prod(sides), len(sides)
        if not self.waves or self.axes > MAX_AXES or min(sides) < 1 or sines.shape[0] != self.length:
            raise ValueError("the wave does not fit the lattice")
        for axis, side in enumerate(sides):
            self.sides[axis], self.first_planes[axis] = side, sum(sides[:axis])
        self.counts = numpy.empty((sum(sides), LANES), numpy.int32)

    def powers(self, const uint64_t[:, ::1] rows, const uint64_t[:, ::1] others=None):
        """|Σ sⱼ exp(ik·rⱼ) / N|² of each row, averaged over the waves. With `others`, sⱼ less theirs."""
        cdef bint has_others = others is not None
        if 64 * rows.shape[1] < self.sites or (has_others and others.nbytes != rows.nbytes):
            raise ValueError("the rows are too short for the lattice")
        powers = numpy.zeros(rows.shape[0] + LANES)  # with room for the lanes beyond the last row
        cdef double[::1] power = powers
        cdef Py_ssize_t first = 0, count, axis
        with nogil:
            while first < rows.shape[0]:
                count = min(LANES, rows.shape[0] - first)
                memset(&self.counts[0, 0], 0, self.counts.shape[0] * LANES * sizeof(int32_t))
                if has_others:
                    self.count_planes(&others[first, 0], rows.shape[1], count)
                    self.negate_counts()
                self.count_planes(&rows[first, 0], rows.shape[1], count)
                for axis in range(self.wave_axes - 1, -1, -1):
                    if self.sides[axis] == self.length:
                        self.add_power(axis, &power[first])
                first += LANES
        powers *= 4 / (<double>self.sites * self.sites * self.waves)  # a flip changes a sum by 2
        return powers[:rows.shape[0]]

    cdef void negate_counts(self) noexcept nogil:
        cdef Py_ssize_t plane, lane
        for plane in range(self.counts.shape[0]):
            for lane in range(LANES):
                self.counts[plane, lane] *= -1

    cdef void count_planes(self, const uint64_t *rows, Py_ssize_t words, Py_ssize_t count) noexcept nogil:
        cdef uint32_t[LANES] bits  # the next sites of each row
        cdef int32_t[LANES] in_line
        cdef Py_ssize_t[MAX_AXES] place
        cdef Py_ssize_t last = self.axes - 1, site = 0, plane, axis, lane
        cdef int shift
        cdef int32_t down
        cdef int32_t *in_plane
        memset(bits, 0, sizeof(bits))
        memset(place, 0, sizeof(place))
        while site < self.sites:
            for lane in range(LANES):
                in_line[lane] = 0
            for plane in range(self.sides[last]):
                shift = site % 32
                if shift == 0:
                    for lane in range(count):
                        bits[lane] = <uint32_t>(rows[lane * words + site // 64] >> site % 64)
                in_plane = self.plane(last, plane)
                for lane in range(LANES):
                    down = (bits[lane] >> shift) & 1
                    in_plane[lane] += down
                    in_line[lane] += down
                site += 1
            for axis in range(last):
                in_plane = self.plane(axis, place[axis])
                for lane in range(LANES):
                    in_plane[lane] += in_line[lane]
            self.move_to_next_line(place)

    cdef inline void move_to_next_line(self, Py_ssize_t *place) noexcept nogil:
        cdef Py_ssize_t axis
        for axis in range(self.axes - 2, -1, -1):
            place[axis] += 1
            if place[axis] < self.sides[axis]:
                return
            place[axis] = 0

    cdef void add_power(self, Py_ssize_t axis, double *power) noexcept nogil:
        """A constant has no wave in it. Taking off the first count makes that exact, despite rounding."""
        cdef double[LANES] real, imaginary
        cdef const int32_t *in_first = self.plane(axis, 0)
        cdef const int32_t *in_plane
        cdef double cosine, sine, excess
        cdef Py_ssize_t plane, lane
        for lane in range(LANES):
            real[lane] = imaginary[lane] = 0
        for plane in range(1, self.length):
            in_plane, cosine, sine = self.plane(axis, plane), self.cosines[plane], self.sines[plane]
            for lane in range(LANES):
                excess = in_plane[lane] - in_first[lane]
                real[lane] += excess * cosine
                imaginary[lane] += excess * sine
        for lane in range(LANES):
            power[lane] += real[lane] * real[lane] + imaginary[lane] * imaginary[lane]

    cdef inline int32_t *plane(self, Py_ssize_t axis, Py_ssize_t plane) noexcept nogil:
        return &self.counts[self.first_planes[axis] + plane, 0]
