/* The memory of tables, and their contents in plain forms. One thread at a time may call these. */
#include "kernel.h"

/* Each order drops tables of the size that the next one makes, and fresh pages are dear. */
#define SPARES 3
#define SPARE_BYTES (1 << 24)
static Table *spares[SPARES];

static size_t head_bytes(int rows) {
    return (sizeof(Table) + rows * (3 * sizeof(double) + sizeof(int)) + 63) / 64 * 64;
}

static size_t table_bytes(const Table *t) {
    size_t block = t->limbs == DOUBLED ? 2 * LANES * sizeof(double) : STORED(t->limbs) * sizeof(float);
    return head_bytes(t->rows) + block * BLOCKS(t->nodes) * t->rows * t->parts;
}

Table *make_table(int rows, int nodes, int parts, int limbs) {
    Table shape = {.rows = rows, .nodes = nodes, .parts = parts, .limbs = limbs}, *t = NULL;
    for (int i = 0; i < SPARES && !t; i++)
        if (spares[i] && table_bytes(spares[i]) == table_bytes(&shape)) t = spares[i], spares[i] = NULL;
    if (!t && !(t = allocate(table_bytes(&shape)))) return NULL;
    *t = shape;
    t->data = (char *)t + head_bytes(rows);
    t->size = (double *)(t + 1), t->error = t->size + rows, t->tail = t->error + rows;
    t->exponent = (int *)(t->tail + rows);
    for (int row = 0; row < rows; row++)
        t->exponent[row] = ZERO_ROW, t->size[row] = 0, t->error[row] = t->tail[row] = -INFINITY;
    return t;
}

void drop_table(Table *t) {
    for (int i = 0; i < SPARES && t && t->nodes > 1 && table_bytes(t) < SPARE_BYTES; i++) {
        Table *older = spares[i];
        spares[i] = t, t = older;
    }
    free(t);
}

/* A double-double goes out as limbs, of which the first holds 20 bits of the largest in its row. */
#define DOUBLED_LIMBS 6
static int limbs_out(const Table *t) { return t->limbs == DOUBLED ? DOUBLED_LIMBS : t->limbs; }
int integer_width(const Table *t) { return limbs_out(t) * LIMB_BITS / 8 + 2; }

static void split_doubled(float *limb, const double *number, int width, double scale) {
    for (int l = 0; l < DOUBLED_LIMBS; l++) limb[l * LANES] = 0;
    for (int half = 0; half < 2; half++) {
        double rest = number[half * width] * scale;
        for (int l = 0; l < DOUBLED_LIMBS; l++) {
            double whole = (rest + 0x1.8p52) - 0x1.8p52;
            limb[l * LANES] += (float)whole, rest = (rest - whole) * BASE;
        }
    }
}

static void write_integer(uint8_t *to, int width, const float *limb, int limbs) {
    int64_t pending = 0;
    for (int bits = 0, byte = 0; byte < width; byte++, bits -= 8, pending >>= 8) {
        if (bits < 8 && limbs > 0) pending += (int64_t)limb[--limbs * LANES] * (1 << bits), bits += LIMB_BITS;
        to[byte] = pending & 0xff;
    }
}

void write_integers(const Table *t, uint8_t *to, int64_t *exponents) {
    int width = integer_width(t), limbs = limbs_out(t);
    float split[DOUBLED_LIMBS * LANES];
    for (int part = 0; part < t->parts; part++)
        for (int row = 0; row < t->rows; row++) {
            int zero = t->exponent[row] == ZERO_ROW, doubled = t->limbs == DOUBLED;
            int64_t first = zero      ? 0
                            : doubled ? power_above(t->size[row]) - 20
                                      : (int64_t)LIMB_BITS * t->exponent[row];
            double scale = doubled ? ldexp(1, (int)-first) : 1;
            exponents[row] = first - LIMB_BITS * (limbs - 1);
            for (int j = 0; j < t->nodes; j++, to += width) {
                if (doubled && !zero)
                    split_doubled(split, doubled_at(t, row, part) + j, doubled_width(t), scale);
                if (zero) memset(to, 0, width);
                else
                    write_integer(to, width, doubled ? split : table_at(t, j / LANES, row, part) + j % LANES,
                                  limbs);
            }
        }
}

void write_scales(const Table *t, double *to) {
    for (int row = 0; row < t->rows; row++) {
        int zero = t->exponent[row] == ZERO_ROW;
        double first = to[3 * t->rows + row] = zero ? 0 : (double)LIMB_BITS * t->exponent[row];
        to[row] = zero ? -INFINITY : first + log2(t->size[row]);
        to[t->rows + row] = t->error[row];
        to[2 * t->rows + row] = t->tail[row];
    }
}

void write_leading(const Table *t, double *to) {
    for (int row = 0; row < t->rows; row++)
        for (int part = 0, zero = t->exponent[row] == ZERO_ROW; part < t->parts; part++)
            for (int j = 0; j < t->nodes; j++, to++) {
                *to = t->limbs == DOUBLED && !zero ? doubled_at(t, row, part)[j] : 0;
                for (int l = zero ? 0 : MIN(t->limbs, 8); l--;)
                    *to = *to / BASE + table_at(t, j / LANES, row, part)[l * LANES + j % LANES];
            }
}
