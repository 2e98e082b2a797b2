# Droplets: fixed sets of spins, each of which is flipped as a whole.
#
# To the field kernel a droplet is one site, whose bonds are its "rim": those that the flip would change.

ctypedef struct Droplets:
    Graph rims  # a site for each droplet, and a slot for each bond of its rim
    Kernels kernels
    const Ends *ends  # for each slot
    const Gate *gates  # in place of those
    const int64_t *first_members  # of each droplet, and then the end of the last
    const int32_t *members


cdef int build_droplets(Droplets *droplets, Memory *memory, size_t count, const int64_t *first_slots,
                        const Bond *bonds, const Gate *gates) except -1 nogil:
    """Give `bonds` or `gates`. Each rim must fill whole groups. The couplings are still to be set."""
    cdef size_t number, slots = first_slots[count]
    cdef uint8_t *choice = <uint8_t *>memset(allocate(memory, count + 1), FIELD, count)
    cdef Ends *ends = NULL
    droplets.rims.size = count
    droplets.rims.first_slots = <size_t *>allocate(memory, (count + 1) * sizeof(size_t))
    for number in range(count + 1):
        droplets.rims.first_slots[number] = first_slots[number]
    droplets.rims.couplings = <double *>allocate(memory, (slots + 1) * sizeof(double))
    if gates == NULL:
        ends = <Ends *>allocate(memory, (slots + 1) * sizeof(Ends))
        for number in range(slots):
            ends[number] = Ends(offset_of(bonds[number].first), offset_of(bonds[number].second))
    droplets.ends = ends
    droplets.gates = gates
    return build_kernels(&droplets.kernels, memory, &droplets.rims, choice, 0, Rule(False, 1))


cdef void set_rim_couplings(Droplets *droplets, const double *couplings) noexcept nogil:
    memcpy(droplets.rims.couplings, couplings, droplets.rims.first_slots[droplets.rims.size] * sizeof(double))
    droplets.rims.revision += 1


cdef inline void decide_on_droplet(const Droplets *droplets, Panel *panel, size_t number,
                                   uint64_t attempt) noexcept nogil:
    """Leaves the lanes that accept it in `panel.outcome`."""
    cdef size_t first_slot = droplets.rims.first_slots[number], groups = groups_of(&droplets.rims, number)
    if droplets.gates == NULL:
        find_broken_bonds(panel, droplets.ends + first_slot, groups)
    else:
        find_set_gates(panel, droplets.gates + first_slot, groups)
    decide_by_sum(&droplets.kernels, panel, number, attempt, Patterns(panel.bond_planes, NULL))


cdef void attempt_droplet(const Droplets *droplets, Panel *panel, size_t number,
                          uint64_t attempt) noexcept nogil:
    cdef const int32_t *members = droplets.members
    cdef vector_t *spins = panel.spins
    cdef int64_t member
    decide_on_droplet(droplets, panel, number, attempt)
    cdef vector_t lanes = panel.outcome.flips
    for member in range(droplets.first_members[number], droplets.first_members[number + 1]):
        spins[members[member]] ^= lanes
