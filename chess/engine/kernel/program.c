/* A straight-line program on real balls, run at many points: it evaluates the letters. */
#include "kernel.h"

typedef unsigned __int128 Wider;

/* sign * 0.word[0] word[1] ... * 2^exponent, to within `error` units of the last word in use. The first bit
 * is set unless cancellation left little but error. The word after the last is 0 between operations. */
typedef struct {
    int64_t exponent;
    double error;
    int negative;
    uint64_t word[MAX_WORDS + 1];
} Ball;

#define BALL_BYTES(n) (offsetof(Ball, word) + ((n) + 1) * sizeof(uint64_t))
#define NO_EXPONENT (-((int64_t)1 << 40)) /* of an exact 0 */

static Ball *ball_at(const void *balls, size_t index, int n) {
    return (Ball *)((char *)balls + index * BALL_BYTES(n));
}

/* A bound on 0.word[0] word[1] ..., with room for the rounding of the errors that it multiplies. */
static double fraction(const Ball *x) { return (double)(int64_t)((x->word[0] >> 32) + 2) * 0x1p-32; }

/* x * 2^shift, rounded up where that is negligible and infinite where it is hopeless. */
static double scaled(double x, int64_t shift) {
    uint64_t bits = (uint64_t)(1023 + MAX(shift, -900)) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return shift < 1000 ? x * power : x ? INFINITY : 0;
}

/* The n + 1 words of x that begin `shift` bits after its point. `to` may be x's own for a shift >= 0. */
INLINE void shifted(uint64_t *to, const Ball *x, int64_t shift, int n) {
    int bit = shift & 63;
    uint64_t index = (shift - bit) / 64, high = index <= (uint64_t)n ? x->word[index] : 0;
    for (int i = 0; i <= n; i++) {
        uint64_t low = ++index <= (uint64_t)n ? x->word[index] : 0;
        to[i] = high << bit | low >> 1 >> (63 - bit), high = low;
    }
}

/* Shift the first bit into place, as far as the error stays below 1 and in the range of `scaled`. Drop the
 * word after the last. */
INLINE void normalize(Ball *x, int n) {
    int first = 0;
    while (first <= n && !x->word[first]) first++;
    int shift = 64 * first + (first <= n ? __builtin_clzll(x->word[first]) : 0);
    int most = MIN(400, 64 * n - 8);
    if (shift > 16 && !(scaled(x->error, shift - most) < 1))
        shift = scaled(x->error, -most) < 1 ? MIN(shift, most - ilogb(x->error + 1)) : 0;
    if (shift) shifted(x->word, x, shift, n);
    x->word[n] = 0, x->exponent -= shift, x->error = scaled(x->error, shift) + 1;
}

static void negate_words(uint64_t *word, int count) {
    for (int carry = 1; count--; carry &= !word[count]) word[count] = ~word[count] + carry;
}

static void set_double(Ball *x, double value, int64_t exponent, int n) {
    int own;
    memset(x, 0, BALL_BYTES(n));
    x->word[0] = (uint64_t)(int64_t)(frexp(fabs(value), &own) * 0x1p53) << 11;
    x->exponent = value ? exponent + own : NO_EXPONENT, x->negative = value < 0;
}

/* From a little-endian two's-complement integer times 2^exponent, which is good to so many `units` unless it
 * is 0. */
static void set_bytes(Ball *x, const uint8_t *bytes, int width, int64_t exponent, double units, int n) {
    int negative = bytes[width - 1] >> 7, end = width;
    while (end > 0 && bytes[end - 1] == (negative ? 0xff : 0)) end--;
    set_double(x, 0, 0, n);
    if (!end && !negative) return;
    for (int i = 0, at = end; i < 8 * (n + 1); i++, at--)
        x->word[i / 8] = x->word[i / 8] << 8 | (at == end ? (negative ? 0xff : 0) : at >= 0 ? bytes[at] : 0);
    if (negative) negate_words(x->word, n + 1);
    x->negative = negative, x->exponent = exponent + 8 * (end + 1);
    x->error = 0x1p-60 + scaled(units, exponent - x->exponent + 64 * n);
    normalize(x, n);
}

/* In arithmetic, out may be a or b. */
INLINE void multiply(Ball *out, const Ball *a, const Ball *b, int n) {
    uint64_t product[MAX_WORDS + 2]; /* what lies past these words is far below a unit */
    for (int i = 0; i < n + 2; i++) product[i] = 0;
    for (int i = n; i--;) {
        Wider sum = 0;
        for (int j = a->word[i] ? MIN(n, n + 1 - i) : 0; j--; sum >>= 64) {
            sum += (Wider)a->word[i] * b->word[j] + product[i + j + 1];
            product[i + j + 1] = (uint64_t)sum;
        }
        product[i] = (uint64_t)sum;
    }
    out->error = a->error * fraction(b) + b->error * fraction(a) + scaled(a->error * b->error, -64 * n) + 1;
    out->exponent = MAX(a->exponent + b->exponent, NO_EXPONENT), out->negative = a->negative ^ b->negative;
    for (int i = 0; i <= n; i++) out->word[i] = product[i];
    normalize(out, n);
}

INLINE void add(Ball *out, const Ball *a, const Ball *b, int subtract, int n) {
    int64_t exponent = MAX(a->exponent, b->exponent) + 1, a_by = a->exponent - exponent,
            b_by = b->exponent - exponent;
    uint64_t word[MAX_WORDS + 1], other[MAX_WORDS + 1],
        differ = -(uint64_t)(a->negative ^ b->negative ^ subtract);
    Wider sum = differ & 1;
    shifted(word, a, a_by, n), shifted(other, b, b_by, n);
    for (int i = n + 1; i--; sum >>= 64) {
        sum += (Wider)word[i] + (other[i] ^ differ);
        word[i] = (uint64_t)sum;
    }
    int borrowed = differ && !sum;
    if (borrowed) negate_words(word, n + 1);
    out->error = scaled(a->error, a_by) + scaled(b->error, b_by) + 0x1p-60;
    out->exponent = exponent, out->negative = a->negative ^ borrowed;
    for (int i = 0; i <= n; i++) out->word[i] = word[i];
    normalize(out, n);
}

static int is_clear_of_zero(const Ball *x, int n) {
    return x->word[0] >> 63 && scaled(x->error, -64 * n) < 0x1p-20;
}

/* Long division. The first words give each digit, or one that is at most 2 too large. */
static void divide(Ball *out, const Ball *a, const Ball *b, int n) {
    uint64_t rest[2 * MAX_WORDS + 1], quotient[MAX_WORDS + 1];
    for (int i = 0; i <= 2 * n; i++) rest[i] = i && i <= n ? a->word[i - 1] : 0;
    for (int i = 0; i <= n; i++) {
        uint64_t *r = rest + i,
                 digit = r[0] < b->word[0] ? ((Wider)r[0] << 64 | r[1]) / b->word[0] : UINT64_MAX;
        uint64_t borrow = 0;
        for (int j = n; j--;) {
            Wider taken = (Wider)digit * b->word[j] + borrow;
            borrow = (uint64_t)(taken >> 64) + (r[j + 1] < (uint64_t)taken);
            r[j + 1] -= (uint64_t)taken;
        }
        for (r[0] -= borrow; r[0]; digit--) {
            Wider sum = 0;
            for (int j = n; j--; sum >>= 64) sum += (Wider)r[j + 1] + b->word[j], r[j + 1] = (uint64_t)sum;
            r[0] += (uint64_t)sum;
        }
        quotient[i] = digit;
    }
    out->error = (2.01 * a->error + 4.01 * b->error + 1) * 0x1p-64;
    out->exponent = MAX(a->exponent - b->exponent + 64, NO_EXPONENT),
    out->negative = a->negative ^ b->negative;
    for (int i = 0; i <= n; i++) out->word[i] = quotient[i];
    normalize(out, n);
}

/* By Heron's method. The root lies between out and a / out. */
static void root(Ball *out, const Ball *a, int n) {
    Ball other, middle; /* with no error in the way, `out` stays normalized */
    memcpy(&middle, a, BALL_BYTES(n));
    middle.error = 0;
    int odd = a->exponent & 1;
    set_double(out, sqrt((double)a->word[0] * 0x1p-64 * (1 + odd)), (a->exponent - odd) / 2, n);
    for (int bits = 50; bits < 64 * n; bits *= 2) {
        divide(&other, &middle, out, n);
        add(out, out, &other, 0, n);
        out->exponent--, out->error = 0;
    }
    divide(&other, a, out, n);
    add(&other, &other, out, 1, n);
    double units = 0;
    for (int i = 0; i < n; i++) units = units * 0x1p64 + (double)other.word[i];
    out->error = 1.01 * scaled(units + other.error, other.exponent - out->exponent);
}

INLINE void polynomial(Ball *out, const Ball *x, const Ball *constants, int count, int n) {
    memcpy(out, ball_at(constants, count - 1, n), BALL_BYTES(n));
    for (int k = count - 1; k--;) multiply(out, out, x, n), add(out, out, ball_at(constants, k, n), 0, n);
}

static void complex_polynomial(Ball *real, const Ball *x, const Ball *constants, int count, int n) {
    Ball *imag = ball_at(real, 1, n), *y = ball_at(x, 1, n), real_y, imag_y;
    memcpy(real, ball_at(constants, count - 1, n), BALL_BYTES(n));
    set_double(imag, 0, 0, n);
    for (int k = count - 1; k--;) {
        multiply(&real_y, real, y, n), multiply(&imag_y, imag, y, n);
        multiply(real, real, x, n), add(real, real, &imag_y, 1, n),
            add(real, real, ball_at(constants, k, n), 0, n);
        multiply(imag, imag, x, n), add(imag, imag, &real_y, 0, n);
    }
}

typedef struct {
    const Program *program;
    void *constants, *results; /* results: [output][point] */
} Machine;

INLINE int run_with(const Machine *m, int point, void *registers, int n) {
    const Program *p = m->program;
    int fine = 1;
    set_bytes(registers, p->points + (size_t)point * p->point_width, p->point_width, p->point_exponent, 1, n);
    for (int s = 0; s < p->steps && fine; s++) {
        Step step = p->step[s];
        Ball *out = ball_at(registers, s + 1, n), *a = ball_at(registers, step.a, n);
        if (step.operation <= COMPLEX_POLYNOMIAL) {
            const Ball *constants = ball_at(m->constants, step.b, n);
            if (step.operation == POLYNOMIAL) polynomial(out, a, constants, step.count, n);
            else complex_polynomial(out, a, constants, step.count, n), s++;
            continue;
        }
        const Ball *b = ball_at(registers, step.b, n);
        if (step.operation <= DIFFERENCE) add(out, a, b, step.operation == DIFFERENCE, n);
        else if (step.operation == PRODUCT) multiply(out, a, b, n);
        else if (step.operation == QUOTIENT && is_clear_of_zero(b, n)) divide(out, a, b, n);
        else if (step.operation == ROOT && is_clear_of_zero(a, n) && !a->negative) root(out, a, n);
        else fine = 0;
    }
    for (int i = 0; i < p->outputs && fine; i++) {
        Ball *to = ball_at(m->results, (size_t)i * p->count + point, n);
        if (p->output[i] < 0) set_double(to, 0, 0, n);
        else memcpy(to, ball_at(registers, p->output[i], n), BALL_BYTES(n));
        fine = to->error < INFINITY && to->exponent < 1 << 22;
    }
    return fine;
}

/* Three words serve double-doubles, and are too few for loops of unknown length. */
static void run_at(const void *context, int point, void *registers, Job *job) {
    const Machine *m = context;
    int n = m->program->words;
    if (!(n == 3 ? run_with(m, point, registers, 3) : run_with(m, point, registers, n)))
        stop(job, OUT_OF_RANGE);
}

/* Write the parts of a row on one scale, with a word to spare above them. */
static void write_row(const Machine *m, int row) {
    const Program *p = m->program;
    int n = p->words, rows = p->outputs / p->parts;
    int64_t top = -(1 << 22);
    double error = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int output = row; output < p->outputs; output += rows)
            for (size_t at = (size_t)output * p->count, end = at + p->count; at < end; at++) {
                const Ball *x = ball_at(m->results, at, n);
                uint64_t word[MAX_WORDS + 1];
                top = MAX(top, x->exponent);
                if (!pass) continue;
                shifted(word, x, x->exponent - top - 64, n);
                if (x->negative) negate_words(word, n + 1);
                for (int i = 0; i < 8 * (n + 1); i++)
                    p->bytes[8 * (n + 1) * at + i] = word[n - i / 8] >> 8 * (i % 8);
                if (p->output[output] >= 0) error = MAX(error, scaled(x->error, x->exponent - top) + 1);
            }
    p->exponents[row] = top - 64 * n;
    p->errors[row] = log2(error * p->parts) + p->exponents[row];
}

int run_program(const Program *p, int threads) {
    size_t ball = BALL_BYTES(p->words);
    Machine m = {p, allocate(p->constant_count * ball), allocate((size_t)p->outputs * p->count * ball)};
    int status = m.constants && m.results ? DONE : NO_MEMORY;
    for (int i = 0; status == DONE && i < p->constant_count; i++)
        set_bytes(ball_at(m.constants, i, p->words), p->constants + (size_t)i * p->constant_width,
                  p->constant_width, p->constant_exponents[i], 0, p->words);
    if (status == DONE)
        status = run(run_at, &m, p->count, (p->steps + 1) * ball,
                     300.0 * p->count * (p->constant_count + 3 * p->steps) * p->words, threads);
    for (int row = 0; status == DONE && row < p->outputs / p->parts; row++) write_row(&m, row);
    free(m.constants), free(m.results);
    return status;
}
