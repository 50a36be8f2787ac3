/* e_r(t) = e_r(0) + the integral of rate_r + |B| e_(r-1), in plain doubles, one block of nodes after another.
 */
static void assemble_absolute(const Majorant *m, int block, double *entries) {
    const double *b = m->b + (size_t)block * m->slots * m->parts * LANES;
    for (int entry = 0; entry < m->row_start[m->rows]; entry++)
        for (int lane = 0; lane < LANES; lane += WIDTH) {
            vec size = {0};
            for (int part = 0; part < m->parts; part++) {
                vec sum = {0};
                for (int t = m->entry_start[entry]; t < m->entry_start[entry + 1]; t++)
                    sum +=
                        m->term_value[t] * AT(b + ((size_t)m->term_slot[t] * m->parts + part) * LANES + lane);
                size += absolute(sum);
            }
            AT(entries + (size_t)entry * LANES + lane) = size * AT(m->weights + block * LANES + lane);
        }
}

static int majorant(const Majorant *m) {
    size_t length = (size_t)m->rows * LANES;
    double *memory = allocate(((size_t)m->row_start[m->rows] * LANES + 2 * length) * sizeof(double));
    if (!memory) return NO_MEMORY;
    double *entries = memory + 2 * length;
    for (int block = 0; block < m->blocks; block++) {
        assemble_absolute(m, block, entries);
        for (int order = 0; order < m->orders; order++) {
            double *now = memory + order % 2 * length, *below = memory + (order + 1) % 2 * length;
            for (int row = 0; row < m->rows; row++) {
                double *error = m->errors + (size_t)order * m->rows + row, *to = now + (size_t)row * LANES,
                       total = *error;
                for (int lane = 0; lane < LANES; lane += WIDTH) {
                    vec sum = m->rates[(size_t)order * m->rows + row] * AT(m->weights + block * LANES + lane);
                    for (int entry = m->row_start[row]; order && entry < m->row_start[row + 1]; entry++)
                        sum += AT(entries + (size_t)entry * LANES + lane) *
                               AT(below + (size_t)m->entry_column[entry] * LANES + lane);
                    AT(to + lane) = sum;
                }
                for (int lane = 0; lane < LANES; lane++) to[lane] = total += to[lane];
                *error = total;
            }
        }
    }
    free(memory);
    return DONE;
}
