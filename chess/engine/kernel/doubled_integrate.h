/* out = start + the integral of f's interpolant, in double-doubles. Grids are small at this precision, so the
 * operator is held whole: [input][hi, lo][output]. The outputs are the nodes, and then one more block with
 * the last node again and a quarter of each tail coefficient, the highest first. */
#define NORM 1.25 /* bounds the sum of |weights| of any output */

INLINE Twin vector_entry(const Table *vectors, int parity, int vector, int index) {
    int row = parity * VECTORS + vector;
    const double *at = doubled_at(vectors, row, 0) + index;
    return vectors->size[row] ? (Twin){splat(at[0]), splat(at[doubled_width(vectors)])} : start_sum(0);
}

INLINE Twin twin_multiply(Twin a, Twin b) {
    vec hi = FUSED(a.hi, b.hi, splat(0));
    return (Twin){hi, FUSED(a.lo, b.hi, FUSED(a.hi, b.lo, FUSED(a.hi, b.hi, -hi)))};
}

static Twin half_entry(const Table *vectors, int half, int parity, int j, int k) {
    Twin g = twin_add(vector_entry(vectors, parity, KERNEL, half + k + j),
                      vector_entry(vectors, parity, KERNEL, half + k - j));
    return twin_add(
        twin_multiply(vector_entry(vectors, parity, SINE, k), g),
        twin_multiply(vector_entry(vectors, parity, WAVE, j), vector_entry(vectors, parity, WEIGHT, k)));
}

/* Input k of a half is f[k] + f[m - k], or f[k] - f[m - k]. */
static void add_weight(Operator *op, int parity, int k, int output, Twin weight, double scale) {
    int width = doubled_outputs(op);
    for (int mirrored = 0; mirrored < 2; mirrored++) {
        double *to = op->data + (size_t)(mirrored ? op->intervals - k : k) * 2 * width + output;
        double sign = mirrored && parity ? -scale : scale;
        Twin sum =
            twin_add((Twin){splat(to[0]), splat(to[width])}, (Twin){weight.hi * sign, weight.lo * sign});
        sum = two_sum(sum.hi, sum.lo);
        to[0] = sum.hi[0], to[width] = sum.lo[0];
    }
}

static int doubled_build(Operator *op, const Table *vectors, int threads) {
    int m = op->intervals, extra = doubled_outputs(op) - LANES;
    (void)threads;
    for (int parity = 0; parity < 2; parity++)
        for (int k = 0; k < op->half; k++) {
            Twin origin = half_entry(vectors, op->half, parity, 0, k);
            for (int j = 0; j < op->half; j++) {
                Twin entry = half_entry(vectors, op->half, parity, j, k);
                if (j) add_weight(op, parity, k, j, entry, 1);
                if (2 * j < m) add_weight(op, parity, k, m - j, entry, parity ? 1 : -1);
            }
            for (int j = 1; j <= m; j++) add_weight(op, parity, k, j, origin, -1);
            if (!parity) add_weight(op, parity, k, extra, origin, -2);
            for (int t = 0; t < TAILS; t++)
                add_weight(op, parity, k, extra + 1 + 2 * t + (m + parity) % 2,
                           vector_entry(vectors, parity, TAIL + t, k), 0.25);
        }
    return DONE;
}

/* `count` vectors of the outputs, from j on. */
INLINE void weigh(double *y, const Operator *op, const double *f, int width, double bound, int j, int count) {
    int outputs = doubled_outputs(op);
    Twin sum[SPAN + 1];
    UNROLL
    for (int v = 0; v < count; v++) sum[v] = start_sum(bound);
    for (int k = 0; k <= op->intervals; k++) {
        const double *weights = op->data + (size_t)k * 2 * outputs + j;
        Twin value = {splat(f[k]), splat(f[width + k])};
        UNROLL
        for (int v = 0; v < count; v++)
            sum[v] = add_product(sum[v], value, twin_at(weights + v * WIDTH, outputs));
    }
    UNROLL
    for (int v = 0; v < count; v++) put_twin(y + j + v * WIDTH, outputs, end_sum(sum[v], bound));
}

static void doubled_integrate_row(const void *context, int row, void *scratch, Job *job) {
    const Integral *in = context;
    Table *out = in->out;
    int m = in->op->intervals, width = doubled_width(in->f), outputs = width + LANES,
        first = out->nodes == 1 ? width : 0;
    double *f = scratch, *y = f + 2 * width, tails[2 * TAILS] = {0};
    double bound = NORM * (in->f->size[row] + size_of(in->first, row) + size_of(in->last, row));
    if (!bound && !in->start->size[row]) return;
    if (bound && !in_range(bound)) {
        stop(job, OUT_OF_RANGE);
        return;
    }
    clear_row(out, row);
    for (int part = 0; part < out->parts; part++) {
        double *to = doubled_at(out, row, part);
        if (bound) {
            if (in->f->size[row] && part < in->f->parts)
                memcpy(f, doubled_at(in->f, row, part), 2 * width * sizeof(double));
            else memset(f, 0, 2 * width * sizeof(double));
            add_node(f, width, in->first, row, part, 0, 0, 1);
            add_node(f, width, in->last, row, part, 0, m, m + 1);
            for (int j = first; j < outputs; j += (SPAN + 1) * WIDTH)
                WITH_FIXED(MIN(SPAN + 1, (outputs - j) / WIDTH), SPAN + 1,
                           weigh(y, in->op, f, width, bound, j, fixed));
            for (int t = 0; t < 2 * TAILS; t++)
                tails[t] += 4 * fabs(y[width + 1 + t] + y[outputs + width + 1 + t]);
            memcpy(to, y + first, out->nodes * sizeof(double));
            memcpy(to + doubled_width(out), y + outputs + first, out->nodes * sizeof(double));
        }
        add_node(to, doubled_width(out), in->start, row, part, 0, 0, out->nodes);
    }
    double tail = 0, decay = exp2(-in->decay);
    for (int t = 2 * TAILS; t--;) tail = MAX(tail * decay, tails[t]);
    out->tail[row] = log2(tail);
    close_row(out, row,
              bound ? out->parts * (bound * sum_error(m + 8) + 4 * UNIT * in->start->size[row]) : 0);
    multiplies += bound ? 4 * out->parts * (m + 1) * (out->nodes + 2 * TAILS) : 0;
}

static int doubled_integrate(const Integral *in, int threads) {
    int width = doubled_width(in->f), rows = in->out->rows;
    return run(doubled_integrate_row, in, rows, (4 * width + 2 * LANES) * sizeof(double),
               6.0 * rows * in->out->parts * width * (doubled_width(in->out) + LANES), threads);
}
