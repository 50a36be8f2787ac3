/* e_r(t) = e_r(0) + the integral of rate_r + |B| e_(r-1), in plain doubles, for CELLS nodes at a time. */
#define CELL_VECTORS (CELLS / WIDTH)

typedef struct {
    const Majorant *m;
    const double *b, *weights; /* of these nodes */
    double *entries;           /* |B|: [entry][node] */
    double *now, *below;       /* e_r and e_(r-1): [row][node] */
    int order;
} Growth;

static void assemble_row(const void *context, int row, void *scratch, Job *job) {
    const Growth *g = context;
    Sparse s = g->m->entries;
    const double *b = g->b;
    int parts = g->m->parts;
    (void)scratch, (void)job;
    for (int entry = s.row_start[row]; entry < s.row_start[row + 1]; entry++) {
        vec size[CELL_VECTORS] = {{0}};
        for (int part = 0; part < parts; part++) {
            vec sum[CELL_VECTORS] = {{0}};
            for (int t = s.start[entry]; t < s.start[entry + 1]; t++) UNROLL
            for (int v = 0; v < CELL_VECTORS; v++)
                sum[v] += s.value[t] * AT(b + ((size_t)s.index[t] * parts + part) * CELLS + v * WIDTH);
            UNROLL
            for (int v = 0; v < CELL_VECTORS; v++) size[v] += absolute(sum[v]);
        }
        UNROLL
        for (int v = 0; v < CELL_VECTORS; v++) AT(g->entries + (size_t)entry * CELLS + v * WIDTH) = size[v];
    }
}

static void grow_row(const void *context, int row, void *scratch, Job *job) {
    const Growth *g = context;
    Sparse s = g->m->entries;
    size_t place = (size_t)g->order * s.rows + row;
    double *to = g->now + (size_t)row * CELLS, total = g->m->errors[place];
    vec sum[CELL_VECTORS];
    (void)scratch, (void)job;
    UNROLL
    for (int v = 0; v < CELL_VECTORS; v++) sum[v] = splat(g->m->rates[place]);
    for (int entry = s.row_start[row]; g->order && entry < s.row_start[row + 1]; entry++) UNROLL
    for (int v = 0; v < CELL_VECTORS; v++)
        sum[v] += AT(g->entries + (size_t)entry * CELLS + v * WIDTH) *
                  AT(g->below + (size_t)s.key[entry] * CELLS + v * WIDTH);
    UNROLL
    for (int v = 0; v < CELL_VECTORS; v++) AT(to + v * WIDTH) = sum[v] * AT(g->weights + v * WIDTH);
    for (int cell = 0; cell < CELLS; cell++) to[cell] = total += to[cell];
    g->m->errors[place] = total;
}

static int majorant(const Majorant *m, int threads) {
    const Sparse *s = &m->entries;
    size_t length = (size_t)s->rows * CELLS, entries = s->row_start[s->rows];
    double *memory = allocate((entries * CELLS + 2 * length) * sizeof(double));
    int status = memory ? DONE : NO_MEMORY;
    for (int block = 0; status == DONE && block < m->blocks; block++) {
        Growth g = {m,
                    m->b + (size_t)block * s->slots * m->parts * CELLS,
                    m->weights + block * CELLS,
                    memory + 2 * length,
                    NULL,
                    NULL,
                    0};
        status = run(assemble_row, &g, s->rows, 0, 4.0 * CELLS * s->start[entries], threads);
        for (; status == DONE && g.order < m->orders; g.order++) {
            g.now = memory + g.order % 2 * length, g.below = memory + (g.order + 1) % 2 * length;
            status = run(grow_row, &g, s->rows, 0, 2.0 * CELLS * entries, threads);
        }
    }
    free(memory);
    return status;
}
