/* Vectors of limbs: carries and products. */
typedef double vec __attribute__((vector_size(WIDTH * 8), aligned(8), may_alias));
typedef float narrow __attribute__((vector_size(WIDTH * 4), aligned(4), may_alias));

#ifdef __clang__
#define UNROLL _Pragma("clang loop unroll(full)")
#else
#define UNROLL _Pragma("GCC unroll 24")
#endif
#define AT(p) (*(vec *)(p))

/* Run a statement in which `fixed` is the constant equal to `count`, from 1 to `most` <= 20. Only with a
 * constant length does an array of sums stay in registers. */
#define FIXED_AT(n, most, statement)                                                                         \
    case n:                                                                                                  \
        if (n <= most) {                                                                                     \
            enum { fixed = n };                                                                              \
            statement;                                                                                       \
        }                                                                                                    \
        break;
#define FIXED_5(n, m, s)                                                                                     \
    FIXED_AT(n + 1, m, s)                                                                                    \
    FIXED_AT(n + 2, m, s) FIXED_AT(n + 3, m, s) FIXED_AT(n + 4, m, s) FIXED_AT(n + 5, m, s)
#define WITH_FIXED(count, m, s)                                                                              \
    switch (count) { FIXED_5(0, m, s) FIXED_5(5, m, s) FIXED_5(10, m, s) FIXED_5(15, m, s) }

INLINE vec splat(double x) { return x - (vec){0}; }
INLINE void store_limb(float *p, vec v) { *(narrow *)p = __builtin_convertvector(v, narrow); }

INLINE vec absolute(vec v) {
    typedef int64_t bits __attribute__((vector_size(WIDTH * 8)));
    return (vec)((bits)v & INT64_MAX);
}

/* The integer nearest to v / 2^22. Adding 1.5 * 2^52 leaves no room for a fraction. */
INLINE vec high(vec v) { return (v * (1 / BASE) + 6755399441055744.0) - 6755399441055744.0; }

/* Bring limbs below 2^53 back to 2^21 + 2^10; the first limb takes what is left. Two overlapped
 * passes do it with no chain of dependent carries. */
INLINE void carry(double *d, int limbs, size_t stride) {
    vec first = {0}, second = {0};
    for (int l = limbs - 1; l > 0; l--) {
        vec v = AT(d + l * stride), h = high(v);
        v = v - h * BASE + first;
        first = h;
        h = high(v);
        AT(d + l * stride) = v - h * BASE + second;
        second = h;
    }
    AT(d) += first + second;
}

/* sum[c] += sign * sum_a b[a] * y[c - a] for c <= limbs, so y has a guard limb. All three have LANES numbers
 * a limb, and DIAGONALS limbs before sum are read and written back. */
#define DIAGONALS 9
INLINE void multiply_add(double *sum, const float *b, const double *y, int limbs, double sign) {
    for (int lane = 0; lane < LANES; lane += WIDTH)
        for (int c = limbs + 1 - DIAGONALS; c > -DIAGONALS; c -= DIAGONALS) {
            vec total[DIAGONALS] = {{0}}, first[DIAGONALS];
            const double *window = y + c * LANES + lane;
            for (int a = 0; a <= c; a++, window -= LANES) {
                vec factor = WIDEN(b + a * LANES + lane);
                UNROLL
                for (int t = 0; t < DIAGONALS; t++) total[t] += factor * AT(window + t * LANES);
            }
            UNROLL
            for (int t = 0; t < DIAGONALS - 1; t++) first[t] = AT(y + t * LANES + lane);
            UNROLL
            for (int i = 1; i < DIAGONALS; i++)
                if (c + i >= 0 && c + i < limbs) {
                    vec factor = WIDEN(b + (c + i) * LANES + lane);
                    UNROLL
                    for (int t = i; t < DIAGONALS; t++) total[t] += factor * first[t - i];
                }
            UNROLL
            for (int t = 0; t < DIAGONALS; t++) AT(sum + (c + t) * LANES + lane) += sign * total[t];
        }
}

/* log2 of a bound on 2^a + 2^b. */
INLINE double log_sum(double a, double b) { return fabs(a - b) > 6 ? MAX(a, b) + 0.03 : MAX(a, b) + 1; }
