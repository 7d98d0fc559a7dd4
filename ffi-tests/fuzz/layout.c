/* Puts a matrix in memory in any layout, with noise for padding; and reads one as the header defines it. */
#include "fuzz.h"

bool is_sparse(const matmend_matrix *x) { return x->form == MATMEND_FORM_CSR || x->form == MATMEND_FORM_CSC; }

bool is_stored(const matmend_matrix *x, size_t i, size_t j) {
    return !x->triangle || (x->triangle == MATMEND_UPPER ? j >= i : j <= i);
}

ptrdiff_t offset_of(const matmend_matrix *x, size_t i, size_t j) {
    return (ptrdiff_t)i * x->row_stride + (ptrdiff_t)j * x->col_stride;
}

ptrdiff_t offset_in_batch(const matmend_matrix *x, size_t row, size_t j) {
    return (ptrdiff_t)(row / x->rows) * x->batch_stride + offset_of(x, row % x->rows, j);
}

void scatter(const matmend_matrix *tall, const matmend_matrix *members) {
    for (size_t i = 0; i < tall->rows; i++)
        for (size_t j = 0; j < tall->cols; j++) {
            Word word = load(tall->type, tall->data, offset_of(tall, i, j));
            store(tall->type, members->data, offset_in_batch(members, i, j), word);
        }
}

void gather(const matmend_matrix *tall, const matmend_matrix *members) {
    for (size_t i = 0; i < tall->rows; i++)
        for (size_t j = 0; j < tall->cols; j++) {
            ptrdiff_t at = offset_in_batch(members, i, j), size = (ptrdiff_t)size_of(tall->type);
            Word word = load(tall->type, members->data, at);
            if (are_same(word, load(tall->type, tall->data, offset_of(tall, i, j)))) continue;
            store(tall->type, tall->data, offset_of(tall, i, j), word);
            allow_change((const char *)members->data + at * size, (size_t)size);
        }
}

void store_all(const matmend_matrix *x, const Word *words) {
    for (size_t i = 0; i < x->rows; i++)
        for (size_t j = 0; j < x->cols; j++)
            if (is_stored(x, i, j)) store(x->type, x->data, offset_of(x, i, j), words[i * x->cols + j]);
}

Word *load_all(const matmend_matrix *x) {
    Word *words = allocate(x->rows * x->cols, sizeof *words);
    for (size_t i = 0; i < x->rows; i++)
        for (size_t j = 0; j < x->cols; j++) words[i * x->cols + j] = load(x->type, x->data, offset_of(x, i, j));
    return words;
}

/* Without memory. */
static matmend_matrix draw_strides(matmend_type type, size_t rows, size_t cols, Fidelity fidelity) {
    size_t padding = one_in(2) ? 0 : one_in(4) ? -cols % 16 : below(9);
    if (!one_in(4)) return matmend_row_major(type, NULL, rows, cols, cols + padding);
    ptrdiff_t across = (ptrdiff_t)PICK(1, 1, 2, 3), down = across * (ptrdiff_t)cols + (ptrdiff_t)padding;
    if (fidelity == LOOSELY && one_in(3)) down = one_in(2) ? 0 : (ptrdiff_t)below(4);
    if (fidelity == LOOSELY && one_in(8)) across = 0;
    if (one_in(3)) down = -down;
    if (one_in(3)) across = -across;
    /* A stride that is never taken may be anything. */
    if (rows == 1 && one_in(2)) down = (ptrdiff_t)PICK(0, PTRDIFF_MAX, (uint64_t)PTRDIFF_MIN);
    if (cols == 1 && one_in(2)) across = (ptrdiff_t)PICK(0, PTRDIFF_MAX, (uint64_t)PTRDIFF_MIN);
    return matmend_strided(type, NULL, rows, cols, down, across);
}

matmend_matrix lay_out_dense(const char *name, matmend_type type, const Word *words, size_t rows, size_t cols,
                             Fidelity fidelity) {
    matmend_matrix x = one_in(2)   ? draw_strides(type, rows, cols, fidelity)
                       : one_in(4) ? matmend_col_major(type, NULL, rows, cols, rows + below(3))
                                   : matmend_transposed(draw_strides(type, cols, rows, fidelity));
    REQUIRE(x.rows == rows && x.cols == cols);
    if (!rows || !cols) {
        x.data = one_in(2) ? NULL : guarded(name, 0, TYPES[type].width);
        return x;
    }
    ptrdiff_t down = offset_of(&x, rows - 1, 0), across = offset_of(&x, 0, cols - 1);
    size_t before = (size_t)-(MIN(down, 0) + MIN(across, 0)), after = (size_t)(MAX(down, 0) + MAX(across, 0));
    x.data = (char *)guarded(name, (before + 1 + after) * size_of(type), TYPES[type].width) + before * size_of(type);
    store_all(&x, words);
    return x;
}

typedef struct {
    size_t index;
    Word word;
} Term;

/* Two terms for one entry. A float is faithful only beside a zero. */
static void split(matmend_type type, Fidelity fidelity, Term *first, Term *second) {
    *second = *first;
    if (fidelity == LOOSELY) return;
    Int whole = wrapped(type, first->word.part[0]), piece = TYPES[type].precision ? 0 : draw_integer(type, 64, 0);
    if (!fits(type, whole - piece)) piece = 0;
    if (piece) first->word = integer_word(type, whole - piece);
    second->word = integer_word(type, piece);
}

static const void *index_array(const char *name, matmend_type type, size_t count) {
    return guarded(name, count * size_of(type), size_of(type));
}

matmend_matrix lay_out_sparse(const char *name, matmend_type type, const Word *words, size_t rows, size_t cols,
                              Fidelity fidelity) {
    bool by_rows = !one_in(3), has_duplicates = one_in(3), has_zeros = one_in(3), is_shuffled = one_in(2);
    size_t lines = by_rows ? rows : cols, length = by_rows ? cols : rows, base = below(2);
    /* Entries that no line has may come first and last. */
    size_t lead = one_in(6) ? below(4) : 0, count = 0;
    matmend_type index_type = (matmend_type)(MATMEND_I32 + below(4));
    const void *starts = index_array(name, index_type, lines + 1);
    Term *terms = allocate(2 * rows * cols, sizeof *terms);
    for (size_t line = 0; line <= lines; line++) {
        store(index_type, starts, (ptrdiff_t)line, integer_word(index_type, base + lead + count));
        size_t first = count;
        for (size_t at = 0; line < lines && at < length; at++) {
            Word word = words[by_rows ? line * cols + at : at * cols + line];
            if (!word.part[0] && !word.part[1] && !(has_zeros && one_in(16))) continue;
            terms[count++] = (Term){at, word};
            if (has_duplicates && one_in(4)) split(type, fidelity, &terms[count - 1], &terms[count]), count++;
        }
        for (size_t at = first; is_shuffled && at < count; at++) {
            Term *other = &terms[at + below(count - at)], own = terms[at];
            terms[at] = *other, *other = own;
        }
    }
    size_t entries = lead + count + (one_in(6) ? below(4) : 0);
    const void *values = guarded(name, entries * size_of(type), TYPES[type].width);
    const void *indices = index_array(name, index_type, entries);
    for (size_t at = 0; at < count; at++) {
        store(type, values, (ptrdiff_t)(lead + at), terms[at].word);
        store(index_type, indices, (ptrdiff_t)(lead + at), integer_word(index_type, base + terms[at].index));
    }
    matmend_matrix x = matmend_csr(type, values, lines, length, entries, index_type, starts, indices, base);
    return by_rows ? x : matmend_transposed(x);
}

UNSANITIZED static void add_term(Table *table, const matmend_matrix *x, size_t row, size_t col, Word word,
                                 bool as_booleans) {
    size_t at = row * table->cols + col;
    if (table->whole) {
        Int value = wrapped(x->type, word.part[0]) - (x->zero_points ? x->zero_points[row] : x->zero_point);
        table->whole[at] = as_booleans ? table->whole[at] || value : table->whole[at] + value;
        return;
    }
    Real re = real_of(x->type, word.part[0]), im = TYPES[x->type].parts == 2 ? real_of(x->type, word.part[1]) : 0;
    table->re[at] += re;
    table->im[at] += x->conjugated ? -im : im;
    table->size[at] += magnitude(re, im);
}

size_t index_at(const matmend_matrix *x, const void *array, size_t at) {
    return (size_t)load(x->index_type, array, (ptrdiff_t)at).part[0] - x->index_base;
}

Table read_table(const matmend_matrix *x, bool transposed, bool as_booleans) {
    size_t count = x->rows * x->cols;
    Table table = {.rows = transposed ? x->cols : x->rows, .cols = transposed ? x->rows : x->cols};
    if (TYPES[x->type].precision) {
        table.re = allocate(3 * count, sizeof(Real));
        table.im = table.re + count, table.size = table.im + count;
    } else {
        table.whole = allocate(count, sizeof(Int));
    }
    if (!is_sparse(x)) {
        for (size_t row = 0; row < table.rows; row++)
            for (size_t col = 0; col < table.cols; col++) {
                ptrdiff_t offset = transposed ? offset_of(x, col, row) : offset_of(x, row, col);
                add_term(&table, x, row, col, load(x->type, x->data, offset), as_booleans);
            }
        return table;
    }
    bool by_rows = (x->form == MATMEND_FORM_CSR) != transposed;
    table.pieces = allocate(count, 1);
    for (size_t line = 0; line < (by_rows ? table.rows : table.cols); line++)
        for (size_t at = index_at(x, x->starts, line); at < index_at(x, x->starts, line + 1); at++) {
            size_t index = index_at(x, x->indices, at), row = by_rows ? line : index, col = by_rows ? index : line;
            add_term(&table, x, row, col, load(x->type, x->data, (ptrdiff_t)at), as_booleans);
            table.pieces[row * table.cols + col]++;
        }
    return table;
}
