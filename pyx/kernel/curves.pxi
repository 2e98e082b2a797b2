# The constants with which lanes/narrow.h turns a sum of rounded couplings into a bracket of probabilities.

cdef enum:
    LARGEST_NUMBER = 65535


cdef inline uint16_t as_fraction(double value) noexcept nogil:
    return <uint16_t>min(65536 * value, <double>LARGEST_NUMBER)


cdef bint fit_curve(curve_t *curve, int32_t total, double slope, double error, Rule rule) noexcept nogil:
    """For βΔE = slope·(total/2 − sum), where the sum may be out by `error`.

    Returns False where 16 bits cannot hold the curve, or the bracket would be too wide to be of use.
    """
    cdef double widest = 0.6  # as a logarithm
    cdef double rise = 2 / rule.free_flip_chance - 2  # the cap binds up to a Boltzmann ratio of 1 + rise
    cdef double steepest_rise = 0.3  # for which the errors that narrow.h states hold
    cdef double threshold, uncertain_units
    if slope <= 0 or slope * error > widest or (rise > steepest_rise and not rule.heat_bath):
        return False
    curve.padding = curve.cap_rise = curve.cap_fall = 0
    if rule.heat_bath:
        threshold = total // 2
        curve.padding = <uint16_t>ceil(error + 0.5)
        uncertain_units = curve.padding + 0.5 + error
    else:
        # Distances start where the flip is certain, whatever the error. 1e-12 covers the rounding of floats.
        threshold = ceil(0.5 * total + error + (logarithm(1 + rise) + 1e-12) / slope)
        uncertain_units = 2 * error + 1 + 2e-12 / slope
        curve.cap_rise = as_fraction(rise)
        curve.cap_fall = as_fraction(0.5 * rule.free_flip_chance)
    if threshold > LARGEST_NUMBER or slope * uncertain_units > widest:
        return False

    cdef double stretch = ceil(UNITS_OF_EXPONENT * slope)
    cdef double linear = UNITS_OF_EXPONENT * slope / stretch
    curve.threshold = <uint16_t>threshold
    curve.stretch = <uint16_t>stretch
    curve.farthest = LARGEST_NUMBER // curve.stretch
    curve.linear = as_fraction(linear + 1.0 / 65536)
    curve.quadratic = as_fraction(CURVATURE * linear * linear)
    curve.width = as_fraction(exponential(slope * uncertain_units) * (1 + MOST_SHORTFALL) - 1) + 1
    return True
