/* One coefficient of a polynomial times a series:  (p x)[m] = sum_k p[k] x[m - k].
 *
 * Both factors are stored in layers. A layer holds the limbs of all the coefficients that stand at one power
 * of the base B. The sum is then one dot product for each pair of layers, and layers of zeros cost nothing.
 * The dot products are short, so a series holds all its orders in eps, and they share the loops around them.
 */
#include "numbers.h"

typedef struct {
    int position;   /* its limbs stand at B^position */
    int first, end; /* the limbs outside this range are 0 */
    bool is_complex;
    const Limb *limb;
} Layer;

/* The layers that are not 0, from the lowest. One block holds them and their limbs: free `layer`. */
typedef struct {
    Layer *layer;
    int layers;
    int length; /* the number of coefficients */
} Polynomial;

/* The latest coefficients of a series, from B^0 up. Each layer of each order is a ring buffer of `ring` limbs
 * that is stored twice in a row, so the limbs before any one are contiguous. */
typedef struct {
    Limb *limb;     /* [layer][order][2 * ring] */
    int *end;       /* [layer][order]: the coefficients from this one on are 0 there */
    int *layer_end; /* [layer]: the same for all orders */
    int length;     /* and for all layers */
    int layers;     /* above these, all the coefficients that are kept are 0 */
    int orders;
    int first_order, end_order; /* the orders outside this range are 0 */
    int ring;                   /* a power of 2 */
    bool is_complex;
} Series;

/* The orders from `first` to `end` - 1 of eps^power times a series. */
typedef struct {
    int first, end, power;
} Orders;

/* Lay out the polynomial with these coefficients. Returns false if memory is short. */
static bool lay_out(const Number *coefficient, int length, Polynomial *polynomial) {
    int low = INT32_MAX, top = INT32_MIN;
    for (int k = 0; k < length; k++) {
        if (!coefficient[k].length) continue;
        low = smaller(low, coefficient[k].low);
        top = larger(top, top_of(&coefficient[k]));
    }
    if (top < low) return true; /* it is 0 */

    size_t most_layers = top - low;
    polynomial->length = length;
    polynomial->layer = malloc(most_layers * (sizeof(Layer) + length * sizeof(Limb)));
    if (!polynomial->layer) return false;
    Limb *limb = (Limb *)(polynomial->layer + most_layers);
    for (int position = low; position < top; position++) {
        Layer layer = {.position = position, .first = length, .limb = limb};
        for (int k = 0; k < length; k++) {
            limb[k] = limb_at(&coefficient[k], position);
            if (!limb[k].re && !limb[k].im) continue;
            layer.first = smaller(layer.first, k);
            layer.end = k + 1;
            layer.is_complex |= limb[k].im != 0;
        }
        if (!layer.end) continue;
        polynomial->layer[polynomial->layers++] = layer;
        limb += length;
    }
    return true;
}

/* Make x the coefficient m of one order of the series, which must have room for its limbs. */
static inline void store(Series *series, int order, int m, const Number *x) {
    if (x->length) {
        series->layers = larger(series->layers, top_of(x));
        series->length = m + 1;
        series->first_order = smaller(series->first_order, order);
        series->end_order = larger(series->end_order, order + 1);
    }
    if (order < series->first_order || order >= series->end_order) return;
    series->is_complex |= x->is_complex;
    int ring = series->ring, layers = series->layers;
    for (int layer = 0; layer < layers; layer++) {
        size_t buffer = (size_t)layer * series->orders + order;
        Limb limb = limb_at(x, layer), *slot = series->limb + buffer * 2 * ring + (m & (ring - 1));
        if (limb.re || limb.im) series->end[buffer] = series->layer_end[layer] = m + 1;
        slot[0] = slot[ring] = limb;
    }
    /* The terms fall, so the highest layer empties in time. */
    if (layers && series->layer_end[layers - 1] <= m - ring) series->layers--;
}

/* Add p[k] eps^power x[m - k] to the sums, which have a row for each order, for all k from `first` on. */
static inline void convolve(Sum *sums, const Polynomial *p, int first, const Series *x, Orders orders,
                            int m) {
    if (m + 1 - x->length >= p->length) return;
    int lowest = larger(x->first_order, orders.first - orders.power);
    int count = smaller(x->end_order, orders.end - orders.power) - lowest;
    if (count <= 0) return;
    size_t cells = sums->cells, ring = x->ring;
    Cell *rows = sums->cell + (lowest + orders.power) * cells;

    for (const Layer *own = p->layer; own < p->layer + p->layers; own++) {
        int offset = own->position - sums->low;
        int begin = larger(first, own->first), end = smaller(own->end, m + 1);
        if (offset + x->layers <= 0 || !reserve(sums, offset + x->layers, end)) continue;
        for (int layer = larger(0, -offset); layer < x->layers; layer++) {
            size_t buffer = (size_t)layer * x->orders + lowest;
            const Limb *newest = x->limb + (2 * buffer + 1) * ring + (m & (ring - 1));
            const int *ends = x->end + buffer;
            Cell *cell = rows + offset + layer;
            for (int order = 0; order < count; order++, cell += cells, newest += 2 * ring) {
                int nonzero = larger(begin, m + 1 - ends[order]);
                if (nonzero < end)
                    add_dot_product(cell, own->limb, own->is_complex, newest, x->is_complex, nonzero, end);
            }
        }
    }
}
