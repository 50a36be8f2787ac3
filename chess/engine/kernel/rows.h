/* One row at a time, in doubles with spare limbs: the way into and out of a table. */
typedef struct {
    double *d; /* [part][limb][node] */
    int parts, limbs, width, exponent;
} Wide;

static size_t wide_doubles(int parts, int limbs, int nodes) {
    return (size_t)parts * limbs * BLOCKS(nodes) * LANES;
}
INLINE double *wide_at(const Wide *w, int part, int limb) {
    return w->d + ((size_t)part * w->limbs + limb) * w->width;
}

static Wide wide_zero(double *memory, int parts, int limbs, int nodes, int exponent) {
    memset(memory, 0, wide_doubles(parts, limbs, nodes) * sizeof(double));
    return (Wide){memory, parts, limbs, BLOCKS(nodes) * LANES, exponent};
}

static int exponent_of(const Table *t, int row) { return t ? t->exponent[row] : ZERO_ROW; }

/* How many limbs of a row reach into w. The rest are dropped. */
static int overlap(const Wide *w, const Table *t, int row) {
    return exponent_of(t, row) == ZERO_ROW ? 0 : MIN(t->limbs, w->limbs - (w->exponent - t->exponent[row]));
}

static void wide_add(Wide *w, const Table *t, int row) {
    int limbs = overlap(w, t, row), offset = w->exponent - exponent_of(t, row);
    for (int part = 0; limbs > 0 && part < t->parts; part++)
        for (int block = 0; block < BLOCKS(t->nodes); block++) {
            const float *from = table_at(t, block, row, part);
            for (int l = 0; l < limbs; l++)
                for (int lane = 0; lane < LANES; lane += WIDTH)
                    AT(wide_at(w, part, l + offset) + block * LANES + lane) += WIDEN(from + l * LANES + lane);
        }
}

/* Add one node of a row to the nodes begin..end-1 of w. */
static void wide_add_node(Wide *w, const Table *t, int row, int node, int begin, int end) {
    int limbs = overlap(w, t, row), offset = w->exponent - exponent_of(t, row);
    for (int part = 0; limbs > 0 && part < t->parts; part++)
        for (int l = 0; l < limbs; l++) {
            double limb = table_at(t, node / LANES, row, part)[l * LANES + node % LANES];
            double *to = wide_at(w, part, l + offset);
            for (int j = begin; j < end; j++) to[j] += limb;
        }
}

/* Carry, and return the first limb that is not 0 everywhere; w->limbs if there is none. */
static int wide_lead(Wide *w) {
    for (int part = 0; part < w->parts; part++)
        for (int j = 0; j < w->width; j += WIDTH) carry(wide_at(w, part, 0) + j, w->limbs, w->width);
    for (int l = 0; l < w->limbs; l++) {
        vec any = {0};
        for (int part = 0; part < w->parts; part++)
            for (int j = 0; j < w->width; j += WIDTH) any += absolute(AT(wide_at(w, part, l) + j));
        for (int lane = 0; lane < WIDTH; lane++)
            if (any[lane] != 0) return l;
    }
    return w->limbs;
}

static double last_limb(int exponent, int limbs) { return (double)LIMB_BITS * (exponent - limbs + 1); }

static double measure(const Table *t, int row) {
    double largest[LANES] = {0}, size = 0;
    for (int block = 0; block < BLOCKS(t->nodes); block++) {
        double sum[LANES] = {0};
        for (int part = 0; part < t->parts; part++) {
            const float *d = table_at(t, block, row, part);
            for (int lane = 0; lane < LANES; lane++)
                sum[lane] += fabs(d[lane] + d[LANES + lane] * (1 / BASE));
        }
        for (int lane = 0; lane < LANES; lane++) largest[lane] = MAX(largest[lane], sum[lane]);
    }
    for (int lane = 0; lane < LANES; lane++) size = MAX(size, largest[lane]);
    return size + 2 / BASE;
}

/* Where to write a number, with the zeros around it in place. */
INLINE float *padded(Table *t, int block, int row, int part) {
    float *to = table_at(t, block, row, part);
    memset(to - BEFORE * LANES, 0, BEFORE * LANES * sizeof(float));
    memset(to + t->limbs * LANES, 0, AFTER * LANES * sizeof(float));
    return to;
}

/* Store w as a tight row. `error` is what w has lost already. */
static void wide_store(Wide *w, Table *t, int row, double error) {
    int lead = wide_lead(w);
    t->error[row] = error;
    if (lead == w->limbs) {
        t->exponent[row] = ZERO_ROW;
        return;
    }
    for (int part = 0; part < t->parts; part++)
        for (int block = 0; block < BLOCKS(t->nodes); block++) {
            float *to = padded(t, block, row, part);
            for (int l = 0; l < t->limbs; l++)
                for (int lane = 0; lane < LANES; lane += WIDTH)
                    store_limb(to + l * LANES + lane,
                               lead + l < w->limbs ? AT(wide_at(w, part, lead + l) + block * LANES + lane)
                                                   : splat(0));
        }
    t->exponent[row] = w->exponent - lead;
    t->size[row] = measure(t, row);
    if (lead + t->limbs < w->limbs) t->error[row] = log_sum(error, last_limb(t->exponent[row], t->limbs));
}

typedef struct {
    Table *out;
    const Table *a, *b;
    int node;
    const Bytes *bytes;
} Operands;

static void add_row(const void *context, int row, void *scratch, Job *job) {
    const Operands *o = context;
    int top = MAX(o->a->exponent[row], o->b->exponent[row]);
    (void)job;
    if (top == ZERO_ROW) return;
    Wide w = wide_zero(scratch, o->out->parts, o->out->limbs + 2, o->out->nodes, top + 1);
    wide_add(&w, o->a, row);
    wide_add(&w, o->b, row);
    wide_store(&w, o->out, row, last_limb(w.exponent, w.limbs));
}

static int add(Table *out, const Table *a, const Table *b, int threads) {
    size_t doubles = wide_doubles(out->parts, out->limbs + 2, out->nodes);
    return run(add_row, &(Operands){.out = out, .a = a, .b = b}, out->rows, doubles * sizeof(double),
               16.0 * doubles * out->rows, threads);
}

static void column_row(const void *context, int row, void *scratch, Job *job) {
    const Operands *o = context;
    (void)job;
    if (o->a->exponent[row] == ZERO_ROW) return;
    Wide w = wide_zero(scratch, o->out->parts, o->out->limbs + 1, 1, o->a->exponent[row] + 1);
    wide_add_node(&w, o->a, row, o->node, 0, 1);
    wide_store(&w, o->out, row, -INFINITY);
}

static int column(Table *out, const Table *a, int node, int threads) {
    size_t doubles = wide_doubles(out->parts, out->limbs + 1, 1);
    return run(column_row, &(Operands){.out = out, .a = a, .node = node}, out->rows, doubles * sizeof(double),
               16.0 * doubles * out->rows, threads);
}

/* Bits position..position+21 of a little-endian two's-complement integer of `width` bytes. */
INLINE double limb_of(const uint8_t *bytes, int width, int position) {
    int byte = position >= 0 ? position / 8 : -((7 - position) / 8);
    uint32_t word = 0;
    int inside = byte >= 0 && byte + 4 <= width;
    for (int i = 0; inside && i < 4; i++) word |= (uint32_t)bytes[byte + i] << 8 * i;
    for (int i = 0; !inside && i < 4; i++) {
        int at = byte + i;
        word |= (uint32_t)(at < 0 ? 0 : at < width ? bytes[at] : bytes[width - 1] >> 7 ? 0xff : 0) << 8 * i;
    }
    return (word >> (position - 8 * byte)) & ((1u << LIMB_BITS) - 1);
}

static int limbs_in(const Bytes *bytes) { return 8 * bytes->width / LIMB_BITS + 3; }

static void row_from_bytes(const void *context, int row, void *scratch, Job *job) {
    const Operands *o = context;
    Table *out = o->out;
    int limbs = limbs_in(o->bytes), width = o->bytes->width;
    int lowest = (int)floor((double)o->bytes->exponents[row] / LIMB_BITS);
    int position = (int)((int64_t)lowest * LIMB_BITS - o->bytes->exponents[row]);
    Wide w = wide_zero(scratch, out->parts, limbs, out->nodes, lowest + limbs - 1);
    (void)job;
    for (int part = 0; part < out->parts; part++)
        for (int j = 0; j < out->nodes; j++) {
            const uint8_t *number =
                o->bytes->data + (((size_t)part * out->rows + row) * out->nodes + j) * width;
            wide_at(&w, part, 0)[j] = -(number[width - 1] >> 7);
            for (int l = 1; l < limbs; l++)
                wide_at(&w, part, l)[j] = limb_of(number, width, position + (limbs - 1 - l) * LIMB_BITS);
        }
    wide_store(&w, out, row, -INFINITY);
}

static int from_bytes(Table *out, const Bytes *bytes, int threads) {
    size_t doubles = wide_doubles(out->parts, limbs_in(bytes), out->nodes);
    return run(row_from_bytes, &(Operands){.out = out, .bytes = bytes}, out->rows, doubles * sizeof(double),
               64.0 * doubles * out->rows, threads);
}
