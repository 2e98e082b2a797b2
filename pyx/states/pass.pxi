# A pass over a population of q-state sites: each strip is copied in, swept, measured and copied out.

include "attempts.pxi"

cdef enum:
    SITES_AT_ONCE = 255  # so that a count fits a byte
    LINES_AT_ONCE = 16  # of the cache, for each word of a vector, that are fetched among so many attempts
    COUNTED_EVERY = 256  # replicas, of which the first eight have their changes counted


cdef inline void visit_evens_then_odds(uint32_t *sites, size_t count, size_t size,
                                       uint64_t first) noexcept nogil:
    """On a lattice, an attempt then need not wait for the one before it."""
    cdef uint32_t turn, start = first % size, length = size, evens = (size + 1) // 2
    cdef size_t k
    if count > size:
        visit_in_turn(sites, count, size, first)
    else:
        for k in range(count):
            sites[k] = min(start + <uint32_t>k, start + <uint32_t>k - length)
    for k in range(count):
        turn = sites[k]
        sites[k] = 2 * turn if turn < evens else 2 * (turn - evens) + 1


cdef class StateGraph(Owner):
    """The `Links` of pampi/engines/links.py, and their `WholeModel` if they have one."""

    cdef StateModel model
    cdef whole_t whole
    cdef bint is_whole
    cdef list in_use

    def __init__(self, links, whole):
        cdef size_t size = len(links.counts), q = links.tables.shape[1], slots = len(links.neighbours)
        self.in_use = [links, whole]
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the neighbours", links.neighbours, size)
            check_indices("the slots' tables", links.slot_tables, len(links.tables))
        self.model.size, self.model.q, self.model.terms = size, q, links.terms
        self.model.first_slots = <const int64_t *>contents(links.first_slots, "int64", (size + 1,))
        self.model.neighbours = <const int32_t *>contents(links.neighbours, "int32", (slots,))
        self.model.slot_tables = <const int32_t *>contents(links.slot_tables, "int32", (slots,))
        self.model.slot_terms = <const int32_t *>contents(links.slot_terms, "int32", (slots,))
        self.model.couplings = <const double *>contents(links.couplings, "float64", (slots,))
        self.model.tables = <const double *>contents(links.tables, "float64", (len(links.tables), q, q))
        self.model.counts = <const uint8_t *>contents(links.counts, "uint8", (size,))
        if links.fields is not None:
            self.model.fields = <const double *>contents(links.fields, "float64", (links.terms, size, q))
        self.is_whole = whole is not None
        if self.is_whole:
            self.whole.first_slots, self.whole.neighbours = self.model.first_slots, self.model.neighbours
            self.whole.slot_tables = <const int32_t *>contents(whole.slot_tables, "int32", (slots,))
            self.whole.tables = <const uint8_t *>contents(whole.tables, "uint8", (len(whole.tables), KEYS))
            if whole.field_keys is not None:
                self.whole.field_keys = <const uint8_t *>contents(whole.field_keys, "uint8", (KEYS,))
            self.whole.pair_bits, self.whole.key_bits = whole.pair_bits, whole.key_bits
            self.whole.q, self.whole.middle_key = q, whole.middle_key


cdef class StatePass(Owner):
    """Sets target[r] to source[parents[r]], and measures it.

    `sums` gets minus each term's energy, or for a whole model the units of its bonds. `tallies` gets the
    number of sites in each state.
    """

    cdef StateGraph graph
    cdef Pass job
    cdef const double *parameters
    cdef double *tallies
    cdef double chances[KEYS]  # of a whole model's keys
    cdef whole_t whole
    cdef Rule rule
    cdef list in_use

    def __init__(self, StateGraph graph not None, source, parents, target, sums, tallies):
        cdef size_t words = divide_up(graph.model.size, 8), replicas = len(target)
        cdef size_t terms = 1 if graph.is_whole else graph.model.terms
        self.graph, self.whole, self.in_use = graph, graph.whole, [source, parents, target, sums, tallies]
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the parents", parents, len(source))
        self.job.replicas, self.job.term_count = replicas, terms
        self.job.source = <const uint64_t *>contents(source, "uint64", (len(source), words))
        self.job.parents = <const int64_t *>contents(parents, "int64", (replicas,))
        self.job.target = <uint64_t *>contents(target, "uint64", (replicas, words), PyBUF_WRITABLE)
        self.job.energies = <double *>contents(sums, "float64", (terms, replicas), PyBUF_WRITABLE)
        self.tallies = <double *>contents(tallies, "float64", (graph.model.q, replicas), PyBUF_WRITABLE)

    def add_sweeps(self, parameters, bint heat_bath, double free_chance, int64_t first_block,
                   uint64_t attempts, int64_t first_site, uint64_t key, uint64_t order_key):
        self.in_use.append(parameters)
        self.parameters = <const double *>contents(parameters, "float64", (self.graph.model.terms,))
        self.rule = Rule(heat_bath, free_chance)
        self.job.first_block, self.job.attempts, self.job.first_site = first_block, attempts, first_site
        self.job.key, self.job.order_key = key, order_key

    def use_keys(self, costs):
        """For Metropolis attempts on a whole model: the cost of each key."""
        cdef double[KEYS] ratios
        cdef int key, bits = self.whole.key_bits
        cdef const double *cost = <const double *>contents(costs, "float64", (1 << bits,))
        cdef uint8_t *digits = new_table(&self.memory, bits)
        for key in range(1 << bits):
            ratios[key] = exponential(-cost[key])
            self.chances[key] = chance_from_ratio(ratios[key], self.rule)
        fill_table(digits, bits, ratios, self.rule, 0)
        self.whole.digits = digits

    def run(self):
        """Takes strips until none is left. Returns changes, their replicas, and the seconds measuring."""
        cdef Owner room = Owner()
        cdef size_t words = divide_up(self.graph.model.size, 8), padded = WORDS * divide_up(words, WORDS)
        cdef Strip *strip = <Strip *>allocate(&room.memory, sizeof(Strip))
        strip.states = <vector_t *>allocate(&room.memory, 8 * padded * sizeof(vector_t))
        strip.costs = <double *>allocate(&room.memory, STRIP * self.graph.model.q * sizeof(double))
        strip.spare_row = <uint64_t *>allocate(&room.memory, padded * sizeof(uint64_t))
        cdef uint64_t *sources[STRIP]
        cdef uint64_t *targets[STRIP]
        cdef Py_ssize_t first, lane, count, changes = 0, counted = 0, counted_here
        cdef double started, seconds = 0
        with nogil:
            while True:
                first = STRIP * fetch_and_add(&self.job.next_panel, 1)
                count = min(self.job.replicas - first, <Py_ssize_t>STRIP)
                if count <= 0:
                    break
                for lane in range(STRIP):
                    sources[lane] = targets[lane] = strip.spare_row
                for lane in range(count):
                    sources[lane] = <uint64_t *>self.job.source + words * self.job.parents[first + lane]
                    targets[lane] = self.job.target + words * (first + lane)
                load_strip(strip.states, sources, words)
                strip.first_replica = BLOCK * self.job.first_block + first
                counted_here = min(count, 8) if strip.first_replica % COUNTED_EVERY == 0 else 0
                changes += self.sweep(strip, counted_here)
                counted += counted_here
                started = now()
                self.measure(strip, first, count)
                seconds += now() - started
                store_strip(strip.states, targets, words)
        return changes, counted, seconds

    cdef Py_ssize_t sweep(self, Strip *strip, Py_ssize_t counted_lanes) noexcept nogil:
        cdef const Pass *job = &self.job
        cdef uint32_t[SITES_AT_ONCE] sites
        cdef uint64_t order_key = random_word(job.order_key, strip.first_replica // BLOCK // BLOCKS_PER_ORDER)
        cdef uint64_t done = 0, count, k
        cdef Py_ssize_t changes = 0, lane
        seed_generator(&strip.generator, job.key, strip.first_replica // 8)
        while done < job.attempts:
            count, strip.changes = min(job.attempts - done, <uint64_t>SITES_AT_ONCE), zeros()
            if job.first_site == RANDOM_ORDER:
                visit_at_random(sites, count, self.graph.model.size, order_key, done)
            else:
                visit_evens_then_odds(sites, count, self.graph.model.size, job.first_site + done)
            self.prefetch_rows(strip, job.attempts - done)
            if self.whole.digits != NULL:
                self.attempt_by_keys(strip, sites, count, done)
            for k in range(0 if self.whole.digits != NULL else count):
                if self.rule.heat_bath:
                    attempt_heat_bath(&self.graph.model, self.parameters, strip, sites[k])
                else:
                    attempt_metropolis(&self.graph.model, self.parameters, self.rule.free_flip_chance,
                                       strip, sites[k])
            for lane in range(counted_lanes):
                changes += bytes_of(&strip.changes)[lane]
            done += count
        return changes

    cdef void prefetch_rows(self, const Strip *strip, uint64_t attempts_left) noexcept nogil:
        """As the sweeps near their end, fetches this strip's targets and the next one's sources."""
        cdef const Pass *job = &self.job
        cdef size_t words = divide_up(self.graph.model.size, 8), line, word
        cdef size_t first = strip.first_replica - BLOCK * job.first_block, after = first + STRIP
        cdef size_t share = WORDS * LINES_AT_ONCE, start = share * (attempts_left // SITES_AT_ONCE)
        if after + STRIP <= <size_t>job.replicas:
            for line in range(start, min(start + share, STRIP * words // WORDS_PER_LINE)):
                word = WORDS_PER_LINE * line
                prefetch(job.target + words * first + word, True, SECOND_LEVEL_CACHE)
                prefetch(job.source + words * job.parents[after] + word, False, SECOND_LEVEL_CACHE)

    cdef void attempt_by_keys(self, Strip *strip, const uint32_t *sites, size_t count,
                              uint64_t first_attempt) noexcept nogil:
        """A lane whose two random bytes equal those of its chance draws 53 further bits."""
        cdef undecided_t tie
        cdef size_t done = 0, lane
        cdef double chance, rest
        cdef uint64_t key
        while True:
            done += sweep_whole(&self.whole, strip.states, sites + done, count - done, &strip.generator, &tie,
                                &strip.changes)
            if done == count:
                return
            for lane in range(STRIP):
                if not bytes_of(&tie.open)[lane]:
                    continue
                chance = self.chances[bytes_of(&tie.keys)[lane]]
                key = random_word(~self.job.key, strip.first_replica + lane)
                rest = 65536 * chance - first_two_bytes(chance)
                if unit_interval(random_word(key, first_attempt + done)) < rest:
                    bytes_of(&strip.states[sites[done]])[lane] = bytes_of(&tie.proposed)[lane]
                    bytes_of(&strip.changes)[lane] += 1
            done += 1

    cdef void measure(self, Strip *strip, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
        cdef const StateModel *model = &self.graph.model
        cdef double[STRIP] sums
        cdef uint32_t *totals = <uint32_t *>strip.costs  # for each state, for each lane
        cdef size_t term, state, part, start, end, lane, parts = divide_up(model.size, SITES_AT_ONCE)
        memset(sums, 0, sizeof(sums))
        memset(totals, 0, STRIP * model.q * sizeof(uint32_t))
        for part in range(parts):
            start, end = SITES_AT_ONCE * part, min(SITES_AT_ONCE * (part + 1), model.size)
            if self.graph.is_whole:
                add_units(&self.whole, strip.states, start, end, sums)
            count_states(strip.states, start, end, model.q, totals)
        for state in range(model.q):
            for lane in range(<size_t>count):
                self.tallies[state * self.job.replicas + first + lane] = totals[STRIP * state + lane]
        for term in range(self.job.term_count):
            if not self.graph.is_whole:
                memset(sums, 0, sizeof(sums))
                measure_states(model, strip, term, sums)
            memcpy(self.job.energies + term * self.job.replicas + first, sums, count * sizeof(double))
