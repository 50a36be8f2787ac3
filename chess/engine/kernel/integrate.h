/* out = start + the integral of f's interpolant. The even and odd parts of f each meet one half of
 * the operator, in a matrix product for each pair of limbs. A piece of one limb of the operator stays in the
 * level-1 cache while the limbs of all lines pass it. */
#define LINES 12               /* real rows that go through the operator together */
#define TILE 6                 /* lines, and */
#define ACROSS (REGISTERS / 8) /* vectors of outputs, whose sums are held in registers */

typedef struct {
    const Integral *in;
    int *rows;         /* those with an integrand come first */
    int active;        /* how many have one */
    int batch;         /* rows an item */
    int outputs;       /* computed, a multiple of LANES */
    int inputs;        /* of both parities, a multiple of LANES */
    size_t sums, wide; /* doubles of scratch: for one line and parity, and for a row */
} Integration;

static int integrand_exponent(const Integral *in, int row) {
    return MAX(in->f->exponent[row], MAX(exponent_of(in->first, row), exponent_of(in->last, row)));
}

/* Put the even and odd parts of a row side by side in `kept`, point `lines` at them, and return their
 * exponent. */
static int fold(const Integration *it, int row, const double **lines, double *kept, double *memory) {
    const Integral *in = it->in;
    const Operator *op = in->op;
    int m = op->intervals, half = op->half, limbs = op->limbs, parts = in->out->parts;
    Wide f = wide_zero(memory, parts, limbs + 2, m + 1, integrand_exponent(in, row) + 1);
    Wide folded = wide_zero(kept, parts, limbs + 2, 2 * half, f.exponent);
    wide_add(&f, in->f, row);
    wide_add_node(&f, in->first, row, 0, 0, 1);
    wide_add_node(&f, in->last, row, 0, m, m + 1);
    for (int part = 0; part < parts; part++)
        for (int l = 1; l < f.limbs; l++) {
            double *restrict from = wide_at(&f, part, l), *restrict to = wide_at(&folded, part, l);
            if (in->open_start) { /* the value at node 0 that makes the last Chebyshev coefficient vanish */
                from[0] = m % 2 ? from[m] : -from[m];
                for (int k = 1; k < m; k++) from[0] += k % 2 ? 2 * from[k] : -2 * from[k];
            }
            for (int k = 0; k < half; k++)
                to[k] = from[k] + from[m - k], to[half + k] = from[k] - from[m - k];
        }
    int lead = wide_lead(&folded);
    lead = MIN(lead, 2);
    for (int part = 0; part < parts; part++) lines[part] = wide_at(&folded, part, lead);
    return f.exponent - lead;
}

/* sums[line] += weights . lines[line][at..], for TILE lines and `count` vectors of outputs. */
INLINE void multiply_fixed(double *sums, size_t line_stride, const double *weights, size_t apart,
                           const double *const *lines, size_t at, size_t length, int count) {
    vec total[TILE][ACROSS] = {{{0}}};
    for (size_t i = at; i < at + length; i++, weights += LANES) {
        vec weight[ACROSS];
        UNROLL
        for (int v = 0; v < count; v++) weight[v] = AT(weights + v * apart);
        UNROLL
        for (int line = 0; line < TILE; line++) UNROLL
        for (int v = 0; v < count; v++) total[line][v] += weight[v] * splat(lines[line][i]);
    }
    UNROLL
    for (int line = 0; line < TILE; line++) UNROLL
    for (int v = 0; v < count; v++) AT(sums + line * line_stride + v * WIDTH) += total[line][v];
}

/* Not inlined: the loop needs every register. */
__attribute__((noinline)) static void multiply_tile(double *sums, size_t line_stride, const double *weights,
                                                    size_t apart, const double *const *lines, size_t at,
                                                    size_t length, int count) {
    WITH_FIXED(count, ACROSS, multiply_fixed(sums, line_stride, weights, apart, lines, at, length, fixed));
}

/* One limb of the operator, over one chunk of inputs, times every limb that it meets in `count` lines. */
static void multiply_limb(const Integration *it, int parity, int chunk, int limb, const double *const *lines,
                          int count, double *sums) {
    const Operator *op = it->in->op;
    int first = chunk * op->chunk, length = MIN(op->chunk, op->half - first);
    size_t piece = (size_t)op->chunk * LANES, apart = ACROSS * WIDTH > LANES ? op->limbs * piece : WIDTH;
    for (int o = 0; o < it->outputs; o += ACROSS * WIDTH)
        for (int line = 0; line < count; line += TILE)
            for (int l = 0; limb + l < op->limbs; l++)
                multiply_tile(sums + line * it->sums + (size_t)(1 + limb + l) * it->outputs + o, it->sums,
                              operator_at(op, parity, chunk, o / LANES) + limb * piece + o % LANES, apart,
                              lines + line, (size_t)l * it->inputs + parity * op->half + first, length,
                              MIN(ACROSS, (it->outputs - o) / WIDTH));
}

static void multiply_half(const Integration *it, int parity, const double *const *lines, int count,
                          double *sums, Job *job) {
    const Operator *op = it->in->op;
    int passes = operator_chunks(op) * op->limbs, between_carries = MAX_PRODUCTS / op->chunk;
    for (int pass = 0; pass < passes && !(op->limbs > 100 && stopped(job)); pass++) {
        multiply_limb(it, parity, pass / op->limbs, pass % op->limbs, lines, count, sums);
        if ((pass + 1) % between_carries && pass + 1 < passes) continue;
        for (int line = 0; line < count; line++)
            for (int o = 0; o < it->outputs; o += WIDTH)
                carry(sums + line * it->sums + o, op->limbs + 1, it->outputs);
    }
}

/* log2 of the last Chebyshev coefficient of a row, as each of the last four predicts it. */
static double tail(const Integration *it, const double *sums, int exponent) {
    const Operator *op = it->in->op;
    double largest = -INFINITY;
    for (int parity = 0; parity < 2; parity++)
        for (int part = 0; part < it->in->out->parts; part++) {
            const double *y = sums + (parity * LINES + part) * it->sums;
            for (int t = 0; t < TAILS; t++) {
                int l = 0, before_last = 2 * t + (op->intervals + parity) % 2;
                while (l <= op->limbs && y[(size_t)l * it->outputs + t] == 0) l++;
                if (l > op->limbs) continue;
                double size =
                    log2(fabs(y[(size_t)l * it->outputs + t]) + 0.5) + (double)LIMB_BITS * (exponent - l);
                largest = MAX(largest, size + 0.5 * (it->in->out->parts - 1) - before_last * it->in->decay);
            }
        }
    return largest;
}

/* y = even + odd on the first half of the nodes and odd - even on the second; out = start + y - y[0]. */
static void unfold(const Integration *it, int row, double *sums, int exponent, double *memory) {
    const Integral *in = it->in;
    Table *out = in->out;
    int m = in->op->intervals, half = in->op->half, limbs = out->limbs;
    Wide w =
        wide_zero(memory, out->parts, limbs + 2, out->nodes, MAX(exponent, in->start->exponent[row]) + 1);
    out->tail[row] = tail(it, sums, exponent);
    for (int part = 0; part < out->parts; part++)
        for (int l = 0, offset = w.exponent - exponent; l <= limbs && l + offset < w.limbs; l++) {
            double *restrict even = sums + part * it->sums + (size_t)l * it->outputs + TAILS,
                             *restrict odd = even + LINES * it->sums;
            double *restrict to = wide_at(&w, part, l + offset), origin = even[0] + odd[0];
            if (out->nodes == 1) {
                to[0] = -2 * even[0];
                continue;
            }
            for (int j = 0; j < half; j++) to[m - j] = odd[j] - even[j] - origin;
            for (int j = 0; j < half; j++) to[j] = even[j] + odd[j] - origin;
        }
    wide_add_node(&w, in->start, row, 0, 0, out->nodes);
    double dropped = last_limb(exponent, limbs) + log2(out->parts * (m + 2.0) * (limbs + 3.0));
    double cut = last_limb(w.exponent, w.limbs) + 3;
    wide_store(&w, out, row, log_sum(dropped, cut));
}

static void integrate_rows(const void *context, int item, void *scratch, Job *job) {
    const Integration *it = context;
    const Integral *in = it->in;
    int parts = in->out->parts, begin = item * it->batch, end = MIN(begin + it->batch, in->out->rows),
        exponents[LINES];
    int active = MAX(MIN(end, it->active) - begin, 0);
    double *sums = scratch, *memory = sums + 2 * LINES * it->sums;
    if (active) {
        const double *lines[LINES];
        memset(sums, 0, 2 * LINES * it->sums * sizeof(double));
        for (int i = 0; i < active; i++)
            exponents[i] =
                fold(it, it->rows[begin + i], lines + i * parts, memory + (1 + i) * it->wide, memory);
        for (int line = active * parts; line < LINES; line++) lines[line] = lines[0]; /* fills a tile */
        for (int parity = 0; parity < 2; parity++)
            multiply_half(it, parity, lines, active * parts, sums + parity * LINES * it->sums, job);
        for (int i = 0; i < active; i++)
            unfold(it, it->rows[begin + i], sums + i * parts * it->sums, exponents[i], memory);
    }
    for (int i = begin + active; i < end; i++) {
        int row = it->rows[i];
        if (in->start->exponent[row] == ZERO_ROW) continue;
        Wide w = wide_zero(memory, parts, in->out->limbs + 1, in->out->nodes, in->start->exponent[row] + 1);
        wide_add_node(&w, in->start, row, 0, 0, in->out->nodes);
        wide_store(&w, in->out, row, -INFINITY);
    }
}

static int integrate(const Integral *in, int threads) {
    const Operator *op = in->op;
    int rows = in->out->rows, parts = in->out->parts;
    Integration it = {.in = in,
                      .rows = allocate(rows * sizeof(int)),
                      .batch = LINES / parts,
                      .outputs = in->out->nodes == 1 ? LANES : operator_blocks(op) * LANES,
                      .inputs = BLOCKS(2 * op->half) * LANES};
    if (!it.rows) return NO_MEMORY;
    for (int row = 0, idle = rows; row < rows; row++)
        it.rows[integrand_exponent(in, row) != ZERO_ROW ? it.active++ : --idle] = row;
    if (it.active < 4 * threads * it.batch) it.batch = TILE / parts;
    it.sums = (size_t)(op->limbs + 1) * it.outputs;
    it.wide = wide_doubles(parts, op->limbs + 2, op->intervals + 2);
    int64_t count = (int64_t)it.active * parts * op->half * MIN(it.outputs, op->half + TAILS) * op->limbs *
                    (op->limbs + 1);
    multiplies += count;
    int status = run(integrate_rows, &it, (rows + it.batch - 1) / it.batch,
                     (2 * LINES * it.sums + (1 + it.batch) * it.wide) * sizeof(double),
                     count + 50.0 * it.active * it.wide, threads);
    free(it.rows);
    return status;
}
