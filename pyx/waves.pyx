"""The strength of a lattice's longest waves in each of many states."""

import numpy

from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef uint64_t[256] SPREAD  # each bit of a byte, in a byte of its own
cdef uint8_t[256] ONES


cdef void fill_tables() noexcept:
    cdef int byte, bit
    for byte in range(256):
        SPREAD[byte], ONES[byte] = 0, 0
        for bit in range(8):
            if byte >> bit & 1:
                SPREAD[byte] += <uint64_t>1 << 8 * bit
                ONES[byte] += 1


fill_tables()


cdef class Waves:
    """Sites are in C order. The waves run along each axis whose side is the length of `cosines`.

    A wave is the same all over a plane across its axis. So the down spins of each plane are counted first,
    and only these counts meet a float. A line is the sites that differ only along the last axis.
    """

    cdef readonly Py_ssize_t length
    cdef const int64_t[::1] sides
    cdef const double[::1] cosines, sines
    cdef int64_t[::1] in_line, in_plane
    cdef Py_ssize_t sites, lines, line_length, axes

    def __cinit__(self, sides, const double[::1] cosines, const double[::1] sines):
        self.sides, self.cosines, self.sines = numpy.array(sides, numpy.int64), cosines, sines
        self.length = cosines.shape[0]
        self.axes = list(sides).count(self.length)
        if not self.axes or sines.shape[0] != self.length or min(sides) < 1:
            raise ValueError("the wave does not fit the lattice")
        self.sites, self.line_length = numpy.prod(sides), sides[len(sides) - 1]
        self.lines = self.sites // self.line_length
        self.in_line = numpy.empty(self.lines, numpy.int64)
        self.in_plane = numpy.empty(max(sides) + 8, numpy.int64)  # counts arrive eight at a time

    def powers(self, const uint64_t[:, ::1] rows):
        """|Σ sⱼ exp(ik·rⱼ) / N|² of each row, averaged over the waves."""
        if 64 * rows.shape[1] < self.sites:
            raise ValueError("the rows are too short for the lattice")
        powers = numpy.empty(rows.shape[0])
        cdef double[::1] power = powers
        cdef double scale = 4 / (<double>self.sites * self.sites * self.axes)  # a flip changes a sum by 2
        cdef Py_ssize_t r
        with nogil:
            for r in range(rows.shape[0]):
                power[r] = scale * self.sum_over_axes(<const uint8_t *>&rows[r, 0])
        return powers

    cdef double sum_over_axes(self, const uint8_t *row) noexcept nogil:
        cdef Py_ssize_t axis, side, stride = 1
        cdef double total = 0
        self.count_lines_and_last_planes(row)
        if self.line_length == self.length:
            total = self.power_of_planes()
        for axis in range(self.sides.shape[0] - 2, -1, -1):
            side = self.sides[axis]
            if side == self.length:
                self.count_planes_of_lines(side, stride)
                total += self.power_of_planes()
            stride *= side
        return total

    cdef void count_lines_and_last_planes(self, const uint8_t *row) noexcept nogil:
        """Takes eight planes at a time, and counts each in one byte of a word."""
        cdef int64_t *in_line = &self.in_line[0]
        cdef int64_t *in_plane = &self.in_plane[0]
        cdef Py_ssize_t length = self.line_length, lines = self.lines
        cdef Py_ssize_t plane, width, first_line, line, site, lane
        cdef unsigned int bits
        cdef uint64_t lanes
        for line in range(lines):
            in_line[line] = 0
        for plane in range(0, length, 8):
            width = min(8, length - plane)
            for lane in range(8):
                in_plane[plane + lane] = 0
            for first_line in range(0, lines, 255):  # the most that one byte can count
                lanes = 0
                for line in range(first_line, min(first_line + 255, lines)):
                    site = line * length + plane
                    bits = row[site >> 3] | row[(site + width - 1) >> 3] << 8
                    bits = (bits >> (site & 7)) & ((1 << width) - 1)
                    lanes += SPREAD[bits]
                    in_line[line] += ONES[bits]
                for lane in range(8):
                    in_plane[plane + lane] += (lanes >> 8 * lane) & 255

    cdef void count_planes_of_lines(self, Py_ssize_t side, Py_ssize_t stride) noexcept nogil:
        """For an axis along which one step passes `stride` lines."""
        cdef const int64_t *in_line = &self.in_line[0]
        cdef Py_ssize_t plane, start, line
        cdef int64_t count
        for plane in range(side):
            count, start = 0, plane * stride
            while start < self.lines:
                for line in range(start, start + stride):
                    count += in_line[line]
                start += side * stride
            self.in_plane[plane] = count

    cdef double power_of_planes(self) noexcept nogil:
        """A constant has no wave in it. Taking off the first count makes that exact, despite rounding."""
        cdef double real = 0, imaginary = 0, excess
        cdef Py_ssize_t plane
        for plane in range(1, self.length):
            excess = self.in_plane[plane] - self.in_plane[0]
            real += excess * self.cosines[plane]
            imaginary += excess * self.sines[plane]
        return real * real + imaginary * imaginary
