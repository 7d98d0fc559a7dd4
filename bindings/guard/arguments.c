// What the arguments of a BLAS call mean.

#include "guard.h"

int trans_of(const char *letter) {
    switch (letter ? *letter | 0x20 : 0) {
    case 'n': return NO_TRANS;
    case 't': return TRANS;
    case 'c': return CONJ_TRANS;
    default: return 0;
    }
}

int uplo_of(const char *letter) {
    switch (letter ? *letter | 0x20 : 0) {
    case 'u': return UPPER;
    case 'l': return LOWER;
    default: return 0;
    }
}

// Of a matrix that has so many rows and columns once `trans` is applied.
static struct lines lines_of(int layout, int trans, int64_t rows, int64_t cols, int64_t pitch) {
    bool is_by_rows = (layout == ROW_MAJOR) == (trans == NO_TRANS);
    return is_by_rows ? (struct lines){rows, cols, pitch} : (struct lines){cols, rows, pitch};
}

static struct lines lines_of_a(const struct call *call) {
    return lines_of(call->layout, call->trans_a, call->m, call->k, call->lda);
}

static struct lines lines_of_b(const struct call *call) {
    return lines_of(call->layout, call->trans_b, call->k, call->n, call->ldb);
}

struct lines lines_of_c(const struct call *call) {
    return lines_of(call->layout, NO_TRANS, call->m, call->n, call->ldc);
}

static bool fits(struct lines lines) {
    return lines.count >= 0 && lines.length >= 0 && lines.pitch >= lines.length && lines.pitch >= 1;
}

static bool is_trans(int trans) { return trans >= NO_TRANS && trans <= CONJ_TRANS; }

bool is_valid(const struct call *call) {
    if (call->layout != ROW_MAJOR && call->layout != COL_MAJOR) return false;
    if (!is_trans(call->trans_a) || !fits(lines_of_a(call)) || !fits(lines_of_c(call))) return false;
    if (!call->alpha || !call->beta) return false;
    if (!call->is_syrk) return is_trans(call->trans_b) && fits(lines_of_b(call));
    if (call->trans_a == CONJ_TRANS && is_complex(call->symbol->type)) return false;
    return call->uplo == UPPER || call->uplo == LOWER;
}

// Exact for whole rectangles, since LAPACK's blocks interleave without touching.
static bool overlaps_c(const struct call *call, const void *data, struct lines input) {
    // No product of two arguments and an entry's size overflows it, for dimensions that the library accepts.
    __extension__ typedef __int128 wide;
    struct lines c = lines_of_c(call);
    wide size = (wide)entry_bytes(call->symbol->type), length = input.length * size, pitch = input.pitch * size;
    wide start = (wide)(uintptr_t)call->c - (wide)(uintptr_t)data;
    if (length == 0) return false;
    for (int64_t line = 0; line < c.count && start < input.count * pitch; line++, start += c.pitch * size) {
        // The input's first line that ends after this line of C begins.
        wide first = start < length ? 0 : (start - length) / pitch + 1;
        if (first < input.count && first * pitch < start + c.length * size) return true;
    }
    return false;
}

bool c_overlaps_an_input(const struct call *call) {
    return overlaps_c(call, call->a, lines_of_a(call)) ||
           (!call->is_syrk && overlaps_c(call, call->b, lines_of_b(call)));
}

static matmend_scalar scalar_at(matmend_type type, const void *address) {
    const float *floats = address;
    const double *doubles = address;
    double real = is_single(type) ? floats[0] : doubles[0];
    return is_complex(type) ? matmend_complex(real, is_single(type) ? floats[1] : doubles[1]) : matmend_real(real);
}

static matmend_matrix view(const struct call *call, const void *data, int trans, struct lines lines) {
    matmend_matrix by_rows =
        matmend_row_major(call->symbol->type, data, (size_t)lines.count, (size_t)lines.length, (size_t)lines.pitch);
    matmend_matrix matrix = (call->layout == ROW_MAJOR) == (trans == NO_TRANS) ? by_rows : matmend_transposed(by_rows);
    return trans == CONJ_TRANS && is_complex(call->symbol->type) ? matmend_conjugated(matrix) : matrix;
}

matmend_matrix shaped_like_c(const struct call *call, const void *data, int64_t pitch) {
    return view(call, data, NO_TRANS, lines_of(call->layout, NO_TRANS, call->m, call->n, pitch));
}

matmend_product product_of(const struct call *call) {
    matmend_product product = {
        .a = view(call, call->a, call->trans_a, lines_of_a(call)),
        .c = shaped_like_c(call, call->c, call->ldc),
        .alpha = scalar_at(call->symbol->type, call->alpha),
        .beta = scalar_at(call->symbol->type, call->beta),
    };
    product.b = call->is_syrk ? matmend_transposed(product.a) : view(call, call->b, call->trans_b, lines_of_b(call));
    if (call->is_syrk) product.c = matmend_triangle(product.c, call->uplo == UPPER ? MATMEND_UPPER : MATMEND_LOWER);
    return product;
}
