/* The Python module around step.h: its arguments, its memory and its result. _recurrence.pyi describes the
 * arguments. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "fixed.h"
#include "step.h"

typedef struct {
    Fixed coefficients, centre_and_h, reciprocals, values, noise;
    const int32_t *wanted_bits; /* for each vector among the values */
} Arguments;

typedef struct {
    uint8_t *sums;
    int32_t *sizes_log2, *tails_log2;
} Results;

/* A converter for PyArg_ParseTuple, from (data, width, exponents). */
static int parse_fixed(PyObject *tuple, Fixed *fixed) {
    const char *data, *exponents;
    Py_ssize_t data_bytes, exponent_bytes;
    if (!PyArg_ParseTuple(tuple, "y#iy#", &data, &data_bytes, &fixed->width, &exponents, &exponent_bytes))
        return 0;
    fixed->bytes = (const uint8_t *)data;
    fixed->exponent = (const int64_t *)exponents;
    fixed->count = exponent_bytes / sizeof(int64_t);
    fixed->is_complex = (size_t)data_bytes > fixed->count * fixed->width;
    return 1;
}

/* Allocate all but the series, and read the exact arguments. Returns false if memory is short.
 *
 * The sizes are generous. A number that outgrew its room would be noticed, and make the step too long. */
static bool set_up(Step *step, const Arguments *given, int longest) {
    /* A polynomial is shifted with all its whole limbs, and `room` more below them. */
    const Fixed *coefficients = &given->coefficients, *reciprocals = &given->reciprocals;
    int highest = 0;
    for (size_t k = 0; k < coefficients->count; k++)
        highest = larger(highest, position_of_bit(coefficients->exponent[k]));
    int shifted_limbs =
        highest + limbs_of(coefficients) + 2 * (step->room + limbs_lost_in_shift(longest)) + 4;
    /* A sum must hold the product of any two numbers. */
    int cells =
        2 * shifted_limbs + limbs_of(&given->centre_and_h) + limbs_of(reciprocals) + limbs_of(&given->values);

    step->sum = (Sum){.cell = calloc(cells, sizeof(Cell)), .rows = 1, .cells = cells};
    step->by_order = (Sum){
        .cell = calloc((size_t)step->orders * cells, sizeof(Cell)), .rows = step->orders, .cells = cells};
    step->in_t = calloc(step->polynomials, sizeof(Polynomial));
    if (!step->sum.cell || !step->by_order.cell || !step->in_t) return false;
    return read_fixed(&step->sum, coefficients, &step->coefficients) &&
           read_fixed(&step->sum, &given->centre_and_h, &step->centre_and_h) &&
           read_fixed(&step->sum, reciprocals, &step->reciprocals) &&
           allocate(&step->values, given->values.count, step->room) &&
           allocate(&step->latest_w, (size_t)step->quotients * step->orders, step->room) &&
           allocate(&step->powers_of_h, longest + 1, 2 * step->room + 4) &&
           allocate(&step->scratch, longest + 3, shifted_limbs);
}

static void tear_down(Step *step) {
    release(&step->coefficients);
    release(&step->centre_and_h);
    release(&step->reciprocals);
    release(&step->values);
    release(&step->latest_w);
    release(&step->powers_of_h);
    release(&step->scratch);
    free(step->sum.cell);
    free(step->by_order.cell);
    if (step->in_t)
        for (int p = 0; p < step->polynomials; p++) free(step->in_t[p].layer);
    free(step->in_t);
}

/* A sum is written with a limb to spare, for its sign. */
static int limbs_written(const Step *step) { return step->room + 1; }

static Status run(Step *step, const Arguments *given, const Results *results) {
    int longest = 1;
    for (int p = 0; p < step->polynomials; p++) longest = larger(longest, step->entry[p].length);
    if (longest >= MOST_PRODUCTS / 2) return TOO_LONG; /* a dot product must fit in a cell */
    if (!set_up(step, given, longest) || !shift_polynomials(step, longest)) return NO_MEMORY;

    /* The series start from values + noise, rounded to whole numbers. */
    Number *total = step->values.at;
    size_t count = given->values.count;
    for (size_t k = 0; k < count; k++) {
        start(&step->sum, 0);
        add_fixed(&step->sum, &given->values, k);
        add_fixed(&step->sum, &given->noise, k);
        finish(&step->sum, &total[k], step->room);
        if (!fits(&total[k], step->room)) return TOO_LONG;
    }

    size_t per_vector = (size_t)step->orders * step->masters;
    for (size_t first = 0; first < count; first += per_vector) {
        int wanted_bits = given->wanted_bits[first / per_vector];
        Status status = advance_vector(step, total + first, wanted_bits, results->tails_log2 + first);
        if (status != DONE) return status;
    }

    size_t width = (size_t)limbs_written(step) * LIMB_BYTES;
    for (size_t k = 0; k < count; k++) {
        if (!fits(&total[k], step->room)) return TOO_LONG;
        uint8_t *real = results->sums + k * width;
        write_integer(&total[k], limbs_written(step), real, real + count * width);
        results->sizes_log2[k] = size_log2(&total[k]);
    }
    return DONE;
}

static PyObject *taylor_step(PyObject *Py_UNUSED(self), PyObject *args, PyObject *keywords) {
    static char *names[] = {"polynomials", "quotients",  "products",   "coefficients", "centre_and_h",
                            "reciprocals", "values",     "noise",      "wanted_bits",  "masters",
                            "orders",      "room_limbs", "most_terms", "noise_bits",   NULL};
    Step step = {0};
    Arguments given;
    const char *entries, *quotients, *products, *wanted_bits;
    Py_ssize_t entry_bytes, quotient_bytes, unused;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "y#y#y#O&O&O&O&O&y#iiiii", names, &entries, &entry_bytes,
                                     &quotients, &quotient_bytes, &products, &unused, parse_fixed,
                                     &given.coefficients, parse_fixed, &given.centre_and_h, parse_fixed,
                                     &given.reciprocals, parse_fixed, &given.values, parse_fixed,
                                     &given.noise, &wanted_bits, &unused, &step.masters, &step.orders,
                                     &step.room, &step.most_terms, &step.noise_bits))
        return NULL;
    given.wanted_bits = (const int32_t *)wanted_bits;
    step.entry = (const PolynomialEntry *)entries;
    step.quotient = (const Quotient *)quotients;
    step.product = (const Product *)products;
    step.polynomials = entry_bytes / sizeof(PolynomialEntry);
    step.quotients = quotient_bytes / sizeof(Quotient);

    int width = limbs_written(&step) * LIMB_BYTES;
    Py_ssize_t sum_bytes = 2 * given.values.count * width, log2_bytes = given.values.count * sizeof(int32_t);
    Results results = {
        .sums = malloc(sum_bytes), .sizes_log2 = malloc(log2_bytes), .tails_log2 = malloc(log2_bytes)};
    Status status = NO_MEMORY;
    if (results.sums && results.sizes_log2 && results.tails_log2) status = run(&step, &given, &results);

    PyObject *answer = NULL;
    switch (status) {
    case DONE:
        answer = Py_BuildValue("y#iy#y#", results.sums, sum_bytes, width, results.sizes_log2, log2_bytes,
                               results.tails_log2, log2_bytes);
        break;
    case TOO_LONG:
    case ENDLESS: answer = PyLong_FromLong(status); break;
    case NO_MEMORY: PyErr_NoMemory(); break;
    case INTERRUPTED: break; /* the signal's handler has set the exception */
    }
    tear_down(&step);
    free(results.sums);
    free(results.sizes_log2);
    free(results.tails_log2);
    return answer;
}

static PyMethodDef methods[] = {
    {"taylor_step", (PyCFunction)(void (*)(void))taylor_step, METH_VARARGS | METH_KEYWORDS, NULL},
    {NULL, NULL, 0, NULL}};
static struct PyModuleDef module = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_recurrence", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__recurrence(void) { return PyModule_Create(&module); }
