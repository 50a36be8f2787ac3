/* Complex numbers of varying length, for sums of many products.
 *
 * A number is sum_k limb[k] B^(low + k), with the base B = 2^56 and signed complex limbs. Limbs of zeros at
 * either end are not stored, so a short coefficient and a small term of a series both cost little.
 *
 * All arithmetic goes through a Sum: `start` it, `add` numbers and products to it, and `finish` it into a
 * number. A Sum adds products of limbs into 128-bit cells, and carries only when it must:
 *
 *   - `finish` leaves limbs of at most 2^55, and `divide` limbs of at most 2^57.
 *   - No product has two factors from `divide`. So a product of real limbs is at most 2^112, and a product
 *     of complex limbs adds at most 2^113 to each part of a cell.
 *   - MOST_PRODUCTS = 2^13 of them stay within 2^126. Then the cells are carried.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    LIMB_BITS = 56,
    MOST_PRODUCTS = 1 << 13,
    CARRY_CELLS = 2,        /* the carry out of a 128-bit cell fills two more */
    ZERO_LOG2 = -(1 << 30), /* stands for log2(0) */
};

typedef __int128 Wide;

typedef struct {
    int64_t re, im;
} Limb;

typedef struct {
    Wide re, im;
} Cell;

typedef struct {
    int low, length;
    bool is_complex; /* if not, products skip the imaginary parts */
    Limb *limb;
} Number;

/* An array of numbers, each with space for `room` limbs. */
typedef struct {
    Number *at;
    Limb *limbs;
    int room;
} Numbers;

/* One sum, or several that take products side by side and share their bookkeeping. */
typedef struct {
    Cell *cell;    /* [row][cells] */
    int rows;      /* the number of sums */
    int low;       /* cell[0] stands at B^low, and products below it are dropped */
    int cells;     /* how many each row has */
    int used;      /* the cells from here on are 0 */
    int products;  /* the most that a cell has taken since the last carry */
    bool overflow; /* a number has outgrown its room; this stays set */
} Sum;

static inline int larger(int a, int b) { return a > b ? a : b; }
static inline int smaller(int a, int b) { return a < b ? a : b; }

/* Returns false if memory is short. The numbers start as 0. */
static bool allocate(Numbers *numbers, size_t count, int room) {
    numbers->room = room;
    numbers->at = calloc(count + 1, sizeof(Number));
    numbers->limbs = malloc((count + 1) * room * sizeof(Limb));
    if (!numbers->at || !numbers->limbs) return false;
    for (size_t k = 0; k < count; k++) numbers->at[k].limb = numbers->limbs + k * room;
    return true;
}

static void release(Numbers *numbers) {
    free(numbers->at);
    free(numbers->limbs);
}

/* The position above the highest limb, so that |x| < B^top. It means nothing if x is 0. */
static inline int top_of(const Number *x) { return x->low + x->length; }

/* Whether x has no limb at B^top or above. */
static inline bool fits(const Number *x, int top) { return !x->length || top_of(x) <= top; }

/* The limb that stands at B^position. */
static inline Limb limb_at(const Number *x, int position) {
    if (position < x->low || position >= top_of(x)) return (Limb){0, 0};
    return x->limb[position - x->low];
}

/* A bound on log2 of the larger part of x, at most two bits too high. */
static inline int size_log2(const Number *x) {
    if (!x->length) return ZERO_LOG2;
    Limb highest = x->limb[x->length - 1];
    return LIMB_BITS * (top_of(x) - 1) + 64 - __builtin_clzll(llabs(highest.re) | llabs(highest.im));
}

/* ---- Sums ---- */

/* Write x = limb + B rest with |limb| <= B/2. Returns the limb, and leaves the rest in x. */
static inline int64_t split(Wide *x) {
    int64_t limb = (int64_t)((uint64_t)*x << (64 - LIMB_BITS)) >> (64 - LIMB_BITS);
    *x = (*x >> LIMB_BITS) + (limb < 0);
    return limb;
}

/* Bring every cell down to the size of a limb. The values of the sums stay. */
static void carry(Sum *sum) {
    for (int row = 0; row < sum->rows; row++) {
        Cell *cell = sum->cell + (size_t)row * sum->cells, rest = {0, 0};
        int k = 0;
        for (; k < sum->cells && (k < sum->used || rest.re || rest.im); k++) {
            rest.re += cell[k].re;
            rest.im += cell[k].im;
            cell[k].re = split(&rest.re);
            cell[k].im = split(&rest.im);
        }
        sum->overflow |= rest.re || rest.im;
        sum->used = k;
    }
    sum->products = 1;
}

/* Prepare the cells below `top` to take so many more products each. Returns false if there are too few. */
static inline bool reserve(Sum *sum, int top, int products) {
    if (top + CARRY_CELLS > sum->cells) {
        sum->overflow = true;
        return false;
    }
    if (sum->products + products > MOST_PRODUCTS) carry(sum);
    sum->products += products;
    sum->used = larger(sum->used, top);
    return true;
}

/* Start a sum whose result is wanted down to B^cut. One cell below that catches the carries, so each
 * product that is dropped is below B^cut. */
static inline void start(Sum *sum, int cut) { sum->low = cut - 1; }

static inline void add(Sum *sum, const Number *x) {
    int offset = x->low - sum->low;
    if (!x->length || !reserve(sum, offset + x->length, 1)) return;
    for (int k = larger(0, -offset); k < x->length; k++) {
        sum->cell[offset + k].re += x->limb[k].re;
        sum->cell[offset + k].im += x->limb[k].im;
    }
}

/* cell += sum of x[k] y[-k] over first <= k < end. Nearly all the time of a step is spent here. */
static inline void add_dot_product(Cell *cell, const Limb *x, bool x_is_complex, const Limb *y,
                                   bool y_is_complex, int first, int end) {
    if (x_is_complex) {
        Wide re = cell->re, im = cell->im;
        for (int k = first; k < end; k++) {
            re += (Wide)x[k].re * y[-k].re;
            re -= (Wide)x[k].im * y[-k].im;
            im += (Wide)x[k].re * y[-k].im;
            im += (Wide)x[k].im * y[-k].re;
        }
        *cell = (Cell){re, im};
    } else if (y_is_complex) {
        Wide re = cell->re, im = cell->im;
        for (int k = first; k < end; k++) {
            re += (Wide)x[k].re * y[-k].re;
            im += (Wide)x[k].re * y[-k].im;
        }
        *cell = (Cell){re, im};
    } else {
        Wide re = cell->re;
        for (int k = first; k < end; k++) re += (Wide)x[k].re * y[-k].re;
        cell->re = re;
    }
}

static inline void add_product(Sum *sum, const Number *a, const Number *b) {
    int offset = a->low + b->low - sum->low;
    int top = offset + a->length + b->length - 1;
    if (!a->length || !b->length || top <= 0) return;
    if (!reserve(sum, top, smaller(a->length, b->length))) return;
    for (int k = larger(0, -offset); offset + k < top; k++)
        add_dot_product(&sum->cell[offset + k], a->limb, a->is_complex, b->limb + k, b->is_complex,
                        larger(0, k - b->length + 1), smaller(k + 1, a->length));
}

/* Round the sum into x, which has space for `room` limbs, and clear the cells for the next sum. */
static inline void finish(Sum *sum, Number *x, int room) {
    int used = sum->used;
    x->length = 0;
    x->is_complex = false;
    if (!used) return;
    sum->used = sum->products = 0;

    /* The lowest cell only passes on its carry. */
    Cell rest = sum->cell[0];
    sum->cell[0] = (Cell){0, 0};
    split(&rest.re);
    split(&rest.im);

    /* Each further cell gives a limb. `reserve` has left cells for the last carries. */
    Limb *limbs = x->limb;
    int low = sum->low + 1, stored = 0, length = 0;
    int64_t imaginary_bits = 0;
    for (int k = 1; k < used || rest.re || rest.im; k++) {
        rest.re += sum->cell[k].re;
        rest.im += sum->cell[k].im;
        sum->cell[k] = (Cell){0, 0};
        Limb limb = {split(&rest.re), split(&rest.im)};
        bool is_zero = !(limb.re | limb.im);
        if (is_zero && !stored) {
            low++;
        } else if (stored < room) {
            limbs[stored++] = limb;
            if (!is_zero) length = stored;
            imaginary_bits |= limb.im;
        } else if (!is_zero) {
            sum->overflow = true;
        }
    }
    x->low = low;
    x->length = length;
    x->is_complex = imaginary_bits != 0;
}

/* `finish` one of several sums. The others go on, until `restart`. */
static inline void finish_row(Sum *sums, int row, Number *x, int room) {
    Sum own = *sums;
    own.cell += (size_t)row * sums->cells;
    while (own.used && !own.cell[own.used - 1].re && !own.cell[own.used - 1].im) own.used--;
    finish(&own, x, room);
    sums->overflow = own.overflow;
}

/* `start` several sums anew, once each is finished. */
static inline void restart(Sum *sums, int cut) {
    sums->used = sums->products = 0;
    start(sums, cut);
}

/* ---- Division by a small integer ---- */

/* One limb of a long division, in two halves so that 64 bits hold it. The divisor is below 2^30. */
static inline int64_t divide_limb(int64_t limb, int64_t divisor, int64_t *remainder) {
    const int64_t half = (int64_t)1 << (LIMB_BITS / 2);
    int64_t upper = *remainder * half + limb / half;
    int64_t lower = upper % divisor * half + limb % half;
    *remainder = lower % divisor;
    return upper / divisor * half + lower / divisor;
}

/* quotient = x / divisor, down to B^0. x has no limb below that. Returns false if the room is too small. */
static inline bool divide(const Number *x, int64_t divisor, Number *quotient, int room) {
    quotient->low = quotient->length = 0;
    quotient->is_complex = x->is_complex;
    if (!x->length) return true;
    if (top_of(x) > room) return false;
    Limb remainder = {0, 0};
    for (int k = top_of(x) - 1; k >= 0; k--) {
        Limb limb = limb_at(x, k);
        limb.re = divide_limb(limb.re, divisor, &remainder.re);
        if (x->is_complex) limb.im = divide_limb(limb.im, divisor, &remainder.im);
        quotient->limb[k] = limb;
        if (!quotient->length && (limb.re || limb.im)) quotient->length = k + 1;
    }
    return true;
}
