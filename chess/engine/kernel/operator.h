/* Build the integration operator from its closed form (see spectral/grid.py),
 *     M[j][k] = s[k] * (g[k + j] + g[k - j]) + u[j] * p[k],
 * with the two tail rows before it. `vectors` has these rows for each parity. */
enum { SINE, KERNEL, WAVE, WEIGHT, TAIL, VECTORS = TAIL + TAILS };

typedef struct {
    Operator *op;
    int length, limbs;
    float *plain; /* the vectors with exponent 0: [row][limb][index] */
} Build;

static const float *plain_at(const Build *b, int parity, int vector, int limb) {
    return b->plain + ((size_t)(parity * VECTORS + vector) * b->limbs + limb) * b->length;
}

static void build_input(const void *context, int item, void *scratch, Job *job) {
    const Build *b = context;
    const Operator *op = b->op;
    int parity = item / op->half, k = item % op->half, limbs = b->limbs;
    double *sum = (double *)scratch + DIAGONALS * LANES, *y = sum + (limbs + 1) * LANES;
    float *factor = (float *)(y + (limbs + DIAGONALS + 1) * LANES);
    clear(scratch, 2 * (limbs + DIAGONALS + 1));
    for (int l = 0; l < limbs; l++)
        for (int lane = 0; lane < LANES; lane++) {
            factor[l * LANES + lane] = plain_at(b, parity, SINE, l)[k];
            factor[(limbs + l) * LANES + lane] = plain_at(b, parity, WEIGHT, l)[k];
        }
    for (int block = 0; block < operator_blocks(op) && !(limbs > 100 && stopped(job)); block++) {
        int j = block * LANES - TAILS, begin = MAX(-j, 0), end = MIN(op->half - j, LANES);
        clear(sum, limbs + 1);
        clear(y, limbs);
        for (int l = 0; l < limbs; l++) {
            const float *g = plain_at(b, parity, KERNEL, l) + op->half + k;
            for (int lane = begin; lane < end; lane++) y[l * LANES + lane] = g[j + lane] + g[-j - lane];
        }
        carry_block(y, limbs);
        multiply_add(sum, factor, y, limbs, 1);
        carry_block(sum, limbs + 1);
        for (int l = 0; l < limbs; l++) {
            for (int lane = begin; lane < end; lane++)
                y[l * LANES + lane] = plain_at(b, parity, WAVE, l)[j + lane];
            for (int lane = 0; lane < begin; lane++)
                sum[l * LANES + lane] = plain_at(b, parity, TAIL + lane, l)[k];
        }
        multiply_add(sum, factor + limbs * LANES, y, limbs, 1);
        carry_block(sum, limbs + 1);
        double *to = operator_at(op, parity, k / op->chunk, block) + k % op->chunk * LANES;
        for (int l = 0; l < op->limbs; l++)
            for (int lane = 0; lane < LANES; lane++)
                to[(size_t)l * op->chunk * LANES + lane] =
                    sum[(l + 1) * LANES + lane] + (l ? 0 : sum[lane] * BASE);
    }
}

static int build(Operator *op, const Table *vectors, int threads) {
    Build b = {op, vectors->nodes, op->limbs + 1, NULL};
    if (!(b.plain = calloc((size_t)vectors->rows * b.limbs * b.length, sizeof(float)))) return NO_MEMORY;
    for (int row = 0; row < vectors->rows; row++)
        for (int offset = -vectors->exponent[row], l = MAX(offset, 0);
             l < MIN(b.limbs, vectors->limbs + offset); l++)
            for (int i = 0; i < b.length; i++)
                b.plain[((size_t)row * b.limbs + l) * b.length + i] =
                    table_at(vectors, i / LANES, row, 0)[(l - offset) * LANES + i % LANES];
    int status = run(build_input, &b, 2 * op->half, product_doubles(b.limbs) * sizeof(double),
                     4.0 * op->half * op->half * b.limbs * (b.limbs + 20.0), threads);
    free(b.plain);
    return status;
}
