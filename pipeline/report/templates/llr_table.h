// {{ heading }}
{% for line in origin %}
// {{ line }}
{% endfor %}
//
// The input x is the output of the semidefinite relaxation for one real symbol (one rail of QAM), on
// the scale on which the points are the odd numbers from -{{ table.cells.top }} to {{ table.cells.top }}.
// ftn_llr_table[ftn_llr_index(x)][k] is the quantised log-likelihood ratio (LLR) of the symbol's bit
// k, where k = 0 is the bit that is sent first (the sign bit). Multiply it by FTN_LLR_STEP for
// ln P(bit = 0) / P(bit = 1).
#ifndef FTN_LLR_TABLE_H
#define FTN_LLR_TABLE_H

#include <stdint.h>

#define FTN_LLR_BINS {{ table.cells.bins }}
#define FTN_LLR_ROWS {{ levels | length }} // the bins, and then the point masses at -top, -1, 1 and top
#define FTN_LLR_BITS_PER_SYMBOL {{ width }}
#define FTN_LLR_WORD_BITS {{ table.bits }}
#define FTN_LLR_TOP {{ table.cells.top }}.0f
#define FTN_LLR_CLIP {{ table.clip }}
#define FTN_LLR_STEP {{ step }}
#define FTN_LLR_VECTORS {{ vectors | length }}

typedef int{{ 8 if table.bits <= 8 else 16 }}_t ftn_llr_t;

// The index rule, in single precision as in ftn. x must not be NaN.
static inline int ftn_llr_index(float x) {
    const float size = x < 0 ? -x : x, snap = {{ snap }}f;
    const float place = (x + FTN_LLR_TOP) * (FTN_LLR_BINS / (2 * FTN_LLR_TOP));
    if (size > FTN_LLR_TOP - snap) return FTN_LLR_BINS + (x < 0 ? 0 : 3);
    if (size - 1 < snap && 1 - size < snap) return FTN_LLR_BINS + (x < 0 ? 1 : 2);
    return place < FTN_LLR_BINS - 1 ? (int)place : FTN_LLR_BINS - 1;
}

static const ftn_llr_t ftn_llr_table[FTN_LLR_ROWS][FTN_LLR_BITS_PER_SYMBOL] = {
{% for row in levels %}
    { {{- row | join(", ") -}} },
{% endfor %}
};

// Test vectors: inputs, with the row and the LLRs that ftn gives for each.
static const struct ftn_llr_vector {
    float x;
    int index;
    ftn_llr_t llrs[FTN_LLR_BITS_PER_SYMBOL];
} ftn_llr_vectors[FTN_LLR_VECTORS] = {
{% for x, index, row in vectors %}
    { {{- x }}f, {{ index }}, { {{- row | join(", ") -}} }},
{% endfor %}
};

// Returns the number of LLRs of the test vectors that come out wrong, which should be 0.
static inline int ftn_llr_self_test(void) {
    int wrong = 0;
    for (int n = 0; n < FTN_LLR_VECTORS; n++) {
        const ftn_llr_t *found = ftn_llr_table[ftn_llr_index(ftn_llr_vectors[n].x)];
        for (int k = 0; k < FTN_LLR_BITS_PER_SYMBOL; k++) wrong += found[k] != ftn_llr_vectors[n].llrs[k];
    }
    return wrong;
}

#endif
