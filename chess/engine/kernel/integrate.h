/* out = start + the integral of f's interpolant. The even and odd parts of f each meet one half of
 * the operator, in a matrix product whose inner sum runs over inputs and pairs of limbs at once. */
#define LINES 8 /* real rows that go through the operator together */
#define AHEAD 8 /* inputs fetched before they are needed */
#define TILE (REGISTERS / 4)

typedef struct {
    const Integral *in;
    int *rows;                /* those with an integrand come first */
    int active;               /* how many have one */
    int batch;                /* rows an item */
    int outputs;              /* computed, a multiple of LANES */
    size_t panel, sums, wide; /* doubles of scratch: for one parity, for one line and parity, for a row */
} Integration;

static int integrand_exponent(const Integral *in, int row) {
    return MAX(in->f->exponent[row], MAX(exponent_of(in->first, row), exponent_of(in->last, row)));
}

/* Put the even and odd parts of a row into its lines of the panels, limbs last to first, and return
 * their exponent. */
static int fold(const Integration *it, int row, int line, double *panels, double *memory) {
    const Integral *in = it->in;
    const Operator *op = in->op;
    int m = op->intervals, half = op->half, limbs = op->limbs, parts = in->out->parts;
    Wide f = wide_zero(memory, parts, limbs + 2, m + 1, integrand_exponent(in, row) + 1);
    Wide folded = wide_zero(memory + it->wide, parts, limbs + 2, 2 * half, f.exponent);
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
    for (int part = 0; part < parts; part++)
        for (int l = 0; l < MIN(limbs, folded.limbs - lead); l++)
            for (int parity = 0; parity < 2; parity++)
                for (int k = 0; k < half; k += op->chunk) {
                    const double *from = wide_at(&folded, part, lead + l) + parity * half + k;
                    double *to = panels + parity * it->panel +
                                 ((size_t)k * limbs + (limbs - 1 - l) * op->chunk) * LINES + line + part;
                    for (int i = 0; i < MIN(op->chunk, half - k); i++) to[i * LINES] = from[i];
                }
    return f.exponent - lead;
}

/* One limb of TILE lines and `count` vectors of outputs, over one chunk of inputs. */
INLINE void multiply_tile(double *sums, size_t line_stride, int limb_stride, const double *const *op,
                          const double *panel, int length, int count) {
    vec total[TILE][2] = {{{0}}};
    for (int i = 0; i < length; i++) {
        vec weight[2];
        UNROLL
        for (int v = 0; v < count; v++) prefetch(op[v], (i + AHEAD) * LANES * sizeof(double));
        prefetch(panel, (i + AHEAD) * LINES * sizeof(double));
        UNROLL
        for (int v = 0; v < count; v++) weight[v] = AT(op[v] + i * LANES);
        UNROLL
        for (int line = 0; line < TILE; line++) UNROLL
        for (int v = 0; v < count; v++) total[line][v] += weight[v] * splat(panel[i * LINES + line]);
    }
    UNROLL
    for (int line = 0; line < TILE; line++) UNROLL
    for (int v = 0; v < count; v++) {
        double *to = sums + line * line_stride + v * WIDTH;
        vec h = high(total[line][v]);
        AT(to) += h;
        AT(to + limb_stride) += total[line][v] - h * BASE;
    }
}

static void multiply_half(const Integration *it, int parity, const double *panel, double *sums, int lines,
                          Job *job) {
    const Operator *op = it->in->op;
    for (int chunk = 0; chunk < operator_chunks(op); chunk++, panel += (size_t)op->limbs * op->chunk * LINES)
        for (int o = 0; o < it->outputs && !(op->limbs > 100 && stopped(job)); o += 2 * WIDTH) {
            int count = o + WIDTH < it->outputs ? 2 : 1, second = o + (count - 1) * WIDTH;
            const double *weights[2] = {operator_at(op, parity, chunk, o / LANES) + o % LANES,
                                        operator_at(op, parity, chunk, second / LANES) + second % LANES};
            for (int line = 0; line < lines; line += TILE)
                for (int c = 0; c < op->limbs; c++) {
                    double *to = sums + line * it->sums + (size_t)c * it->outputs + o;
                    const double *from = panel + (size_t)(op->limbs - 1 - c) * op->chunk * LINES + line;
                    if (count == 2)
                        multiply_tile(to, it->sums, it->outputs, weights, from, (c + 1) * op->chunk, 2);
                    else multiply_tile(to, it->sums, it->outputs, weights, from, (c + 1) * op->chunk, 1);
                }
        }
}

/* log2 of the last Chebyshev coefficient of a row, as each of the last four predicts it. */
static double tail(const Integration *it, double *sums, int exponent) {
    const Operator *op = it->in->op;
    double largest = -INFINITY;
    for (int parity = 0; parity < 2; parity++)
        for (int part = 0; part < it->in->out->parts; part++) {
            double *y = sums + (parity * LINES + part) * it->sums;
            carry(y, op->limbs + 1, it->outputs);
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
    double cut =
        last_limb(w.exponent, w.limbs) + log2(8192.0 * operator_chunks(in->op)); /* limbs not yet carried */
    wide_store(&w, out, row, log_sum(dropped, cut));
}

static void integrate_rows(const void *context, int item, void *scratch, Job *job) {
    const Integration *it = context;
    const Integral *in = it->in;
    int parts = in->out->parts, begin = item * it->batch, end = MIN(begin + it->batch, in->out->rows),
        exponents[LINES];
    int active = MAX(MIN(end, it->active) - begin, 0);
    double *panels = scratch, *sums = panels + 2 * it->panel, *memory = sums + 2 * LINES * it->sums;
    if (active) {
        memset(panels, 0, (memory - panels) * sizeof(double));
        for (int i = 0; i < active; i++)
            exponents[i] = fold(it, it->rows[begin + i], i * parts, panels, memory);
        for (int parity = 0; parity < 2; parity++)
            multiply_half(it, parity, panels + parity * it->panel, sums + parity * LINES * it->sums,
                          active * parts, job);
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
    Integration it = {in,
                      allocate(rows * sizeof(int)),
                      0,
                      LINES / parts,
                      in->out->nodes == 1 ? LANES : operator_blocks(op) * LANES,
                      0,
                      0,
                      0};
    if (!it.rows) return NO_MEMORY;
    for (int row = 0, idle = rows; row < rows; row++)
        it.rows[integrand_exponent(in, row) != ZERO_ROW ? it.active++ : --idle] = row;
    it.panel = (size_t)operator_chunks(op) * op->limbs * op->chunk * LINES;
    it.sums = (size_t)(op->limbs + 1) * it.outputs;
    it.wide = wide_doubles(parts, op->limbs + 2, op->intervals + 2);
    int64_t count = (int64_t)it.active * parts * op->half * MIN(it.outputs, op->half + TAILS) * op->limbs *
                    (op->limbs + 1);
    multiplies += count;
    int status = run(integrate_rows, &it, (rows + it.batch - 1) / it.batch,
                     2 * (it.panel + LINES * it.sums + it.wide) * sizeof(double),
                     count + 50.0 * it.active * it.wide, threads);
    free(it.rows);
    return status;
}
