/* One Taylor step of a rational system. chess/series/recurrence.py derives the recurrence,
 *
 *     w[m] = (h sum_l n[l] J[m - l] - sum_(l>0) d[l] w[m - l]) / d[0],     J[m + 1] = sum w[m] / (m + 1),
 *
 * in which x[m] is the coefficient of t^m at u = centre + h t, and each product is one of series in eps.
 * A step has two stages: `shift_polynomials` writes every n and d in t, and `sum_series` runs the recurrence.
 *
 * Each n / d comes scaled so that d[0] is a little below 1. So d[0] w[m] is summed in whole numbers, as J is.
 */
#include "convolution.h"

/* ---- The tables of a leg, as chess/series/tables.py lays them out ---- */

/* A polynomial in u: the coefficient of one power of eps in a numerator, or in minus a denominator. */
typedef struct {
    int32_t first, length; /* its coefficients */
    int32_t is_numerator;
} PolynomialEntry;

/* A quotient w: the products of one row that share a denominator. */
typedef struct {
    int32_t row;
    int32_t denominator;  /* the polynomial with this index is its eps^0 part */
    int32_t first, count; /* its products; those with w itself come last */
} Quotient;

/* polynomial eps^power J_column. A negative column stands for the quotient w itself. */
typedef struct {
    int32_t column, power, polynomial;
} Product;

typedef enum { DONE, TOO_LONG, ENDLESS, NO_MEMORY, INTERRUPTED } Status;

enum {
    TERMS_BETWEEN_SIGNALS = 16, /* Ctrl-C is looked for this often */
    LEAST_WINDOW = 3,           /* small terms in a row that are no accident */
    GAP_BITS = 6,               /* a coefficient so far below a later one is a gap in its polynomial */
};

typedef struct {
    const PolynomialEntry *entry;
    const Quotient *quotient; /* sorted by row, and every row has one */
    const Product *product;
    int polynomials, quotients, masters, orders;

    int room;       /* the most limbs that a term or a sum may have */
    int most_terms; /* a series that needs more is endless */
    int noise_bits; /* a term with no more bits is rounding noise */
    int ring;       /* a power of 2, above the length of every polynomial in t */
    int window;     /* the series have ended when so many terms in a row are small */

    Numbers coefficients, centre_and_h, reciprocals, values; /* the arguments */
    Numbers powers_of_h, scratch;
    Numbers latest_w; /* [quotient][order] */
    Sum sum, by_order;
    Polynomial *in_t;
    Series *series; /* J for each master, and then w for each quotient */
} Step;

/* ---- From u to t ---- */

/* Horner's rule with |centre| < 3 multiplies an error by less than 4 for each degree. */
static int limbs_lost_in_shift(int length) { return 2 * length / LIMB_BITS + 1; }

/* h^0 to h^highest, each to as many leading limbs as it has room for. */
static void fill_powers_of_h(Step *step, int highest) {
    const Number *h = &step->centre_and_h.at[1];
    Number *power = step->powers_of_h.at;
    int room = step->powers_of_h.room;
    power[0].length = 1;
    power[0].limb[0] = (Limb){1, 0};
    for (int k = 1; k <= highest; k++) {
        start(&step->sum, top_of(&power[k - 1]) + top_of(h) - room + 1);
        add_product(&step->sum, &power[k - 1], h);
        finish(&step->sum, &power[k], room);
    }
}

/* Leave p(centre + h t) in `scratch`, times h if it is a numerator. Returns its length. */
static int shift_polynomial(Step *step, PolynomialEntry p) {
    Sum *sum = &step->sum;
    Number *shifted = step->scratch.at;
    const Number *centre = &step->centre_and_h.at[0];
    int cut = -step->room;

    /* p(centre + s), by Horner's rule: each pass settles one more coefficient. */
    start(sum, cut - limbs_lost_in_shift(p.length));
    for (int k = 0; k < p.length; k++) {
        add(sum, &step->coefficients.at[p.first + k]);
        finish(sum, &shifted[k], step->scratch.room);
    }
    for (int settled = 0; settled < p.length - 1; settled++)
        for (int k = p.length - 2; k >= settled; k--) {
            add(sum, &shifted[k]);
            add_product(sum, centre, &shifted[k + 1]);
            finish(sum, &shifted[k], step->scratch.room);
        }

    /* s = h t. */
    int length = 0;
    start(sum, cut);
    for (int k = 0; k < p.length; k++) {
        add_product(sum, &step->powers_of_h.at[p.is_numerator ? k + 1 : k], &shifted[k]);
        finish(sum, &shifted[k], smaller(step->scratch.room, 2 * step->room + 2));
        if (shifted[k].length) length = k + 1;
    }
    return length;
}

/* A gap in a polynomial, as in 1 + t^20, can make as many terms small before a large one follows. */
static int widest_gap(const Number *coefficient, int length) {
    int widest = 0;
    for (int k = 0; k < length; k++) {
        int small_log2 = size_log2(&coefficient[k]) - GAP_BITS;
        int gap = 0;
        while (gap < k && size_log2(&coefficient[k - 1 - gap]) < small_log2) gap++;
        widest = larger(widest, gap);
    }
    return widest;
}

/* Fill `in_t`, and choose the `ring` and the `window`. Returns false if memory is short. */
static bool shift_polynomials(Step *step, int longest) {
    fill_powers_of_h(step, longest);
    step->ring = 2;
    for (int p = 0; p < step->polynomials; p++) {
        int length = shift_polynomial(step, step->entry[p]);
        if (!lay_out(step->scratch.at, length, &step->in_t[p])) return false;
        step->window = larger(step->window, LEAST_WINDOW + widest_gap(step->scratch.at, length));
        while (step->ring <= length) step->ring *= 2;
    }
    return true;
}

/* ---- The recurrence ---- */

/* Compute w[m] of one quotient, and leave it in `latest_w` and in its series. */
static void advance_quotient(Step *step, int index, int m) {
    Sum *sum = &step->sum, *by_order = &step->by_order;
    Quotient quotient = step->quotient[index];
    Series *own = &step->series[step->masters + index];
    const Product *product = step->product + quotient.first, *end = product + quotient.count;

    /* d[0] w[m], without the terms of d that have powers of eps. */
    restart(by_order, 0);
    for (; product < end && product->column >= 0; product++) {
        Orders all = {.end = step->orders, .power = product->power};
        convolve(by_order, &step->in_t[product->polynomial], 0, &step->series[product->column], all, m);
    }
    convolve(by_order, &step->in_t[quotient.denominator], 1, own, (Orders){.end = step->orders}, m);

    /* Those terms need w[m] at the lower orders. So finish one order after another, and divide by d[0]. */
    for (int order = 0; order < step->orders; order++) {
        for (const Product *with_w = product; with_w < end; with_w++) {
            Orders one = {.first = order, .end = order + 1, .power = with_w->power};
            convolve(by_order, &step->in_t[with_w->polynomial], 0, own, one, m);
        }
        Number *undivided = &step->scratch.at[0],
               *w = &step->latest_w.at[(size_t)index * step->orders + order];
        finish_row(by_order, order, undivided, step->scratch.room);
        start(sum, 0);
        add_product(sum, &step->reciprocals.at[quotient.denominator], undivided);
        finish(sum, w, step->room);
        sum->overflow |= by_order->overflow || !fits(w, step->room);
        if (!sum->overflow) store(own, order, m, w);
    }
}

/* Compute J[m + 1] at one order for the row whose quotients are `first` to `end` - 1, and store it.
 * Returns it, or NULL if it has outgrown its room. */
static const Number *advance_master(Step *step, int first, int end, int order, int m) {
    Number *slope = &step->scratch.at[1], *term = &step->scratch.at[2];
    start(&step->sum, 0);
    for (int index = first; index < end; index++)
        add(&step->sum, &step->latest_w.at[(size_t)index * step->orders + order]);
    finish(&step->sum, slope, step->scratch.room); /* that is more than a sum of the w can need */
    if (!divide(slope, m + 1, term, step->room)) return NULL;
    store(&step->series[step->quotient[first].row], order, m + 1, term);
    return term;
}

/* The first quotient after `first` that belongs to another row. */
static inline int end_of_row(const Step *step, int first) {
    int end = first + 1;
    while (end < step->quotients && step->quotient[end].row == step->quotient[first].row) end++;
    return end;
}

/* Sum the series at t = 1. `total` holds J[0] as [order][master], and ends as the sum.
 *
 * A term is small if it is rounding noise, or `wanted_bits` below its sum. The series end after a whole
 * window of terms that are all small, and `tail_log2` gets the largest of those terms for each series. */
static Status sum_series(Step *step, Number *total, int wanted_bits, int32_t *tail_log2) {
    Sum *sum = &step->sum;
    size_t count = (size_t)step->orders * step->masters;
    for (size_t k = 0; k < count; k++)
        store(&step->series[k % step->masters], k / step->masters, 0, &total[k]);

    int small_in_a_row = 0;
    for (int m = 0; small_in_a_row < step->window; m++) {
        if (sum->overflow) return TOO_LONG;
        if (m > step->most_terms + step->window) return ENDLESS;
        if (m % TERMS_BETWEEN_SIGNALS == 0 && PyErr_CheckSignals() < 0) return INTERRUPTED;
        if (!small_in_a_row)
            for (size_t k = 0; k < count; k++) tail_log2[k] = ZERO_LOG2;

        bool all_are_small = true;
        for (int first = 0, end; first < step->quotients; first = end) {
            end = end_of_row(step, first);
            for (int index = first; index < end; index++) advance_quotient(step, index, m);
            for (int order = 0; order < step->orders; order++) {
                const Number *term = advance_master(step, first, end, order, m);
                if (!term) return TOO_LONG;
                if (!term->length) continue;
                size_t k = (size_t)order * step->masters + step->quotient[first].row;
                start(sum, 0);
                add(sum, term);
                add(sum, &total[k]);
                finish(sum, &total[k], step->room);
                tail_log2[k] = larger(tail_log2[k], size_log2(term));
                if (tail_log2[k] > larger(size_log2(&total[k]) - wanted_bits, step->noise_bits))
                    all_are_small = false;
            }
        }
        small_in_a_row = all_are_small ? small_in_a_row + 1 : 0;
    }
    return sum->overflow ? TOO_LONG : DONE;
}

/* Take one vector through the step: `sum_series`, with fresh memory for the series. */
static Status advance_vector(Step *step, Number *vector, int wanted_bits, int32_t *tail_log2) {
    size_t count = step->masters + step->quotients, layers = step->room;
    size_t buffers = layers * step->orders, buffer_limbs = 2 * step->ring; /* of one series */
    Limb *limbs = calloc(count * buffers, buffer_limbs * sizeof(Limb));
    int *ends = calloc(count * (buffers + layers), sizeof(int));
    step->series = malloc(count * sizeof(Series));
    Status status = NO_MEMORY;
    if (limbs && ends && step->series) {
        for (size_t k = 0; k < count; k++)
            step->series[k] = (Series){.limb = limbs + k * buffers * buffer_limbs,
                                       .end = ends + k * buffers,
                                       .layer_end = ends + count * buffers + k * layers,
                                       .orders = step->orders,
                                       .first_order = step->orders,
                                       .ring = step->ring};
        status = sum_series(step, vector, wanted_bits, tail_log2);
    }
    free(limbs);
    free(ends);
    free(step->series);
    return status;
}
