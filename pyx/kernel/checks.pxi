# What Python hands to the kernels. They read it through bare pointers, where Cython can check no index.
#
# So a build with PAMPI_BOUNDS_CHECKS=1 checks every index here, as it comes in.

cdef extern from *:
    """
    #ifndef PAMPI_BOUNDS_CHECKS
    #define PAMPI_BOUNDS_CHECKS 0
    #endif
    """
    const bint PAMPI_BOUNDS_CHECKS

HAS_BOUNDS_CHECKS = PAMPI_BOUNDS_CHECKS


cdef void *contents(array, str dtype, tuple shape, int flags=0) except? NULL:
    """The address of an array's entries. This does a memoryview's job here in half the time to compile."""
    cdef Py_buffer view
    if array.dtype != dtype or array.shape != shape:
        raise ValueError(f"expected {dtype} of shape {shape}, not {array.dtype} of shape {array.shape}")
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | flags)
    cdef void *address = view.buf
    PyBuffer_Release(&view)
    return address


cdef int check_indices(str name, indices, end) except -1:
    if indices.size and not 0 <= indices.min() <= indices.max() < end:
        raise IndexError(f"{name} run from {indices.min()} to {indices.max()}, but must be below {end}")
    return 0
