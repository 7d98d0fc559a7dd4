#include "claim.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

// BLACS has no header. A process outside the context's grid gets -1 for each.
void Cblacs_gridinfo(int context, int *rows, int *cols, int *row, int *col);

// The fields of a descriptor. Where rows and columns each have one, that of the rows comes first.
enum { DTYPE, CONTEXT, EXTENT, BLOCK = 4, SOURCE = 6, LEADING = 8 };

typedef struct {
    int size[2], at[2];
} Grid;

// All that the ranks must have in common. It has no padding, since it is compared as bytes.
typedef struct {
    uint64_t type, trans[2], has_beta;
    double complex alpha, beta;
    // Of A, B and C as they are stored.
    Axis axes[3][2];
    matmend_options options;
} Terms;

static bool refuse(Team *team, matmend_status status, const char *argument, const char *cause) {
    char detail[sizeof team->error.detail];
    snprintf(detail, sizeof detail, "%s %s", argument, cause);
    return team_note(team, status, detail);
}

static bool is_zeroed(const void *memory, size_t bytes) {
    const unsigned char *byte = memory;
    while (bytes && !byte[bytes - 1]) bytes--;
    return !bytes;
}

static bool read_trans(Team *team, const char *name, int32_t trans, uint64_t *out) {
    *out = !trans || trans == 'n' ? 'N' : trans == 't' ? 'T' : trans == 'c' ? 'C' : (uint64_t)trans;
    return *out == 'N' || *out == 'T' || *out == 'C' || refuse(team, MATMEND_ERR_ARGUMENT, name, "is not N, T or C");
}

// Exact for parts that are not finite too, which real + imag*I is not.
static double complex value_of(matmend_scalar scalar, double unset) {
    union {
        double parts[2];
        double complex whole;
    } value = {{unset, 0}};
    switch (scalar.kind) {
    case MATMEND_SCALAR_INTEGER: value.parts[0] = (double)scalar.integer; break;
    case MATMEND_SCALAR_UNSIGNED: value.parts[0] = (double)(uint64_t)scalar.integer; break;
    case MATMEND_SCALAR_REAL: value.parts[0] = scalar.real; break;
    case MATMEND_SCALAR_COMPLEX: value.parts[0] = scalar.real, value.parts[1] = scalar.imag; break;
    default: break;
    }
    return value.whole;
}

// The core judges the scalars and the options before it finds that it has no arena.
static bool suits_core(Team *team, const matmend_mpi_product *given, const matmend_options *options) {
    matmend_matrix empty = matmend_col_major(given->type, NULL, 0, 0, 1);
    matmend_product product = {empty, empty, empty, empty, .alpha = given->alpha, .beta = given->beta};
    matmend_report report;
    matmend_status status = matmend_locate(&product, options, NULL, 0, NULL, 0, &report);
    return status == MATMEND_ERR_ARENA || team_note(team, status, report.detail);
}

static bool read_axes(Team *team, const char *name, const matmend_mpi_matrix *matrix, const int64_t len[2],
                      const Grid *grid, Axis axes[2]) {
    const int *descriptor = matrix->descriptor;
    const int64_t first[2] = {matrix->row, matrix->col};
    if (!is_zeroed(matrix->reserved, sizeof matrix->reserved)) {
        return refuse(team, MATMEND_ERR_ARGUMENT, name, "has a reserved field that is not zero");
    }
    if (descriptor[DTYPE] != 1) return refuse(team, MATMEND_ERR_UNSUPPORTED, name, "has a descriptor not of type 1");
    for (size_t side = ROWS; side <= COLS; side++) {
        int extent = descriptor[EXTENT + side], block = descriptor[BLOCK + side], source = descriptor[SOURCE + side];
        if (source == -1) return refuse(team, MATMEND_ERR_UNSUPPORTED, name, "is replicated");
        if (source < 0 || source >= grid->size[side]) {
            return refuse(team, MATMEND_ERR_ARGUMENT, name, "has a source process outside the grid");
        }
        if (block < 1) return refuse(team, MATMEND_ERR_ARGUMENT, name, "has a block size below 1");
        // As in PBLAS, an empty submatrix may lie anywhere.
        bool fits = !len[ROWS] || !len[COLS] || first[side] <= extent - len[side];
        if (extent < 0 || first[side] < 0 || first[side] > INT_MAX || !fits) {
            return refuse(team, MATMEND_ERR_SHAPE, name, "reaches outside its matrix");
        }
        axes[side] = (Axis){(size_t)first[side], (size_t)len[side],        (size_t)block,
                            (size_t)source,      (size_t)grid->size[side], side};
    }
    return true;
}

// A pool and its function have addresses in one process, so they are no part of the terms.
static matmend_options with_threads(matmend_options options, const matmend_options *own) {
    options.parallel_for = own ? own->parallel_for : NULL;
    options.pool = own ? own->pool : NULL;
    options.threads = own ? own->threads : 0;
    return options;
}

static bool read_terms(Team *team, const Request *request, const Grid *grid, Terms *terms) {
    const matmend_mpi_product *p = request->product;
    if (p->reserved_flags || !is_zeroed(p->reserved, sizeof p->reserved) ||
        !is_zeroed(p->reserved_pointers, sizeof p->reserved_pointers)) {
        return refuse(team, MATMEND_ERR_ARGUMENT, "product", "has a reserved field that is not zero");
    }
    if (p->type != MATMEND_F32 && p->type != MATMEND_F64 && !is_complex(p->type)) {
        bool is_known = p->type >= MATMEND_I8 && p->type <= MATMEND_CF64;
        return refuse(team, is_known ? MATMEND_ERR_UNSUPPORTED : MATMEND_ERR_ARGUMENT, "type",
                      "is not one of p?gemm's");
    }
    if (p->m < 0 || p->n < 0 || p->k < 0 || p->m > INT_MAX || p->n > INT_MAX || p->k > INT_MAX) {
        return refuse(team, MATMEND_ERR_SHAPE, "m, n or k", "is negative or passes INT_MAX");
    }
    if (!p->a.descriptor || !p->b.descriptor) {
        return refuse(team, MATMEND_ERR_ARGUMENT, p->a.descriptor ? "b" : "a", "has no descriptor");
    }
    if (p->a.descriptor[CONTEXT] != p->c.descriptor[CONTEXT] || p->b.descriptor[CONTEXT] != p->c.descriptor[CONTEXT]) {
        return refuse(team, MATMEND_ERR_ARGUMENT, "a, b and c", "are not in one context");
    }
    if (!read_trans(team, "trans_a", p->trans_a, &terms->trans[0]) ||
        !read_trans(team, "trans_b", p->trans_b, &terms->trans[1]) || !suits_core(team, p, request->options)) {
        return false;
    }
    terms->type = p->type;
    terms->alpha = value_of(p->alpha, 1);
    terms->beta = value_of(p->beta, 1);
    terms->has_beta = p->beta.kind != MATMEND_SCALAR_UNSET;
    if (request->options) terms->options = with_threads(*request->options, NULL);
    // The arenas are this library's own, and it holds some below the size for full speed.
    terms->options.full_arena = 0;
    const int64_t a[] = {p->m, p->k, p->m}, b[] = {p->k, p->n, p->k}, c[] = {p->m, p->n};
    return read_axes(team, "a", &p->a, &a[terms->trans[0] != 'N'], grid, terms->axes[0]) &&
           read_axes(team, "b", &p->b, &b[terms->trans[1] != 'N'], grid, terms->axes[1]) &&
           read_axes(team, "c", &p->c, c, grid, terms->axes[2]);
}

static Grid read_grid(Team *team, const Request *request) {
    Grid grid = {{-1, -1}, {-1, -1}};
    if (!request->product) refuse(team, MATMEND_ERR_ARGUMENT, "product", "is null");
    else if (!request->product->c.descriptor) refuse(team, MATMEND_ERR_ARGUMENT, "c", "has no descriptor");
    else if (request->product->c.descriptor[CONTEXT] >= 0) {
        Cblacs_gridinfo(request->product->c.descriptor[CONTEXT], &grid.size[ROWS], &grid.size[COLS], &grid.at[ROWS],
                        &grid.at[COLS]);
    }
    if (request->capacity && !request->faults) refuse(team, MATMEND_ERR_ARGUMENT, "faults", "is null");
    return grid;
}

// SplitMix64's mixing step.
static uint64_t scrambled(int place) {
    uint64_t x = ((uint64_t)place + 1) * 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

// Whether each place is taken once. A checksum spares the ranks a message that grows with their number.
static bool fills_grid(const Team *team, int place, size_t places) {
    uint64_t sum = place < 0 ? 0 : scrambled(place);
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, team->comm);
    for (int each = 0; (size_t)each < places; each++) sum -= scrambled(each);
    return !sum;
}

// An empty tile if `matrix` is null.
static Tile read_tile(Team *team, const char *name, const matmend_mpi_matrix *matrix, const Axis axes[2],
                      const Grid *grid, matmend_type type) {
    Tile tile = {{axes[ROWS], axes[COLS]}, {0, 0}, matmend_col_major(type, NULL, 0, 0, 1)};
    if (!matrix) return tile;
    size_t start[2], len[2];
    for (size_t side = ROWS; side <= COLS; side++) {
        tile.process[side] = (size_t)grid->at[side];
        start[side] = axis_held_of(&axes[side], tile.process[side], axes[side].first);
        len[side] = axis_local(&axes[side], tile.process[side], axes[side].len);
    }
    if (!len[ROWS] || !len[COLS]) return tile;
    size_t rows = axis_held_of(&axes[ROWS], tile.process[ROWS], (size_t)matrix->descriptor[EXTENT]);
    if (matrix->descriptor[LEADING] < (int)rows) {
        refuse(team, MATMEND_ERR_SHAPE, name, "has a leading dimension below its local rows");
    } else if (!matrix->data || (uintptr_t)matrix->data % (is_single(type) ? sizeof(float) : sizeof(double))) {
        refuse(team, MATMEND_ERR_ARGUMENT, name, "is null or misaligned");
    } else {
        tile.view = matmend_col_major(type, matrix->data, len[ROWS], len[COLS], (size_t)matrix->descriptor[LEADING]);
        tile.view.data = entry_at(&tile.view, start[ROWS], start[COLS]);
    }
    return tile;
}

// Exact for stored tiles with one leading dimension, so the blocks of a blocked LU pass.
static bool overlap(const matmend_matrix *x, const matmend_matrix *y) {
    if (is_empty(x) || is_empty(y)) return false;
    if ((uintptr_t)x->data > (uintptr_t)y->data) return overlap(y, x);
    size_t offset = ((uintptr_t)y->data - (uintptr_t)x->data) / element_size(x->type), ld = (size_t)x->col_stride;
    if (offset >= (x->cols - 1) * ld + x->rows) return false;
    bool wraps_into_x = offset % ld + y->rows > ld && offset / ld + 1 < x->cols;
    return x->col_stride != y->col_stride || offset % ld < x->rows || wraps_into_x;
}

static void apply_trans(Tile *tile, uint64_t trans) {
    if (trans != 'N') *tile = tile_transposed(tile);
    if (trans == 'C') tile->view = matmend_conjugated(tile->view);
}

static void read_tiles(Team *team, const Request *request, const Grid *grid, const Terms *terms, Claim *claim) {
    const matmend_mpi_product *p = request->product;
    bool is_read = claim->place >= 0 && claim->m && claim->n && !team->error.status;
    matmend_mpi_matrix d = p->c;
    d.data = p->old_c;
    claim->a = read_tile(team, "a", is_read && has_product(claim) ? &p->a : NULL, terms->axes[0], grid, claim->type);
    claim->b = read_tile(team, "b", is_read && has_product(claim) ? &p->b : NULL, terms->axes[1], grid, claim->type);
    claim->c = read_tile(team, "c", is_read ? &p->c : NULL, terms->axes[2], grid, claim->type);
    claim->d = read_tile(team, "old_c", is_read && claim->beta != 0 ? &d : NULL, terms->axes[2], grid, claim->type);
    const matmend_matrix *c = &claim->c.view;
    if (overlap(c, &claim->d.view)) refuse(team, MATMEND_ERR_OVERLAP, "old_c", "shares memory with c");
    if (request->goal == REPAIR && (overlap(c, &claim->a.view) || overlap(c, &claim->b.view))) {
        refuse(team, MATMEND_ERR_OVERLAP, "c", "shares memory with a or b");
    }
    apply_trans(&claim->a, terms->trans[0]);
    apply_trans(&claim->b, terms->trans[1]);
}

bool claim_agree(Team *team, const Request *request, Claim *claim) {
    Grid grid = read_grid(team, request);
    int place = grid.at[ROWS] < 0 ? -1 : grid.at[ROWS] * grid.size[COLS] + grid.at[COLS];
    Terms own;
    memset(&own, 0, sizeof own);
    if (place >= 0) read_terms(team, request, &grid, &own);
    if (!team_agree(team)) return false;
    int leader = team_lowest(team, place >= 0);
    if (leader < 0) {
        refuse(team, MATMEND_ERR_ARGUMENT, "comm", "has no process of c's grid");
        return team_agree(team);
    }

    Terms terms = own;
    int goal = (int)request->goal;
    MPI_Bcast(&terms, sizeof terms, MPI_BYTE, leader, team->comm);
    MPI_Bcast(&goal, 1, MPI_INT, leader, team->comm);
    if (goal != (int)request->goal) refuse(team, MATMEND_ERR_ARGUMENT, "the call", "differs between ranks");
    if (place >= 0 && memcmp(&terms, &own, sizeof terms)) {
        refuse(team, MATMEND_ERR_ARGUMENT, "product or options", "differs between ranks");
    }
    // A rank that holds nothing of C has no `old_c`, so there is an addend if any rank has one.
    if (!terms.has_beta && team_lowest(team, place >= 0 && request->product->old_c) < 0) terms.beta = 0;
    const Axis *c = terms.axes[2];
    if (!fills_grid(team, place, c[ROWS].processes * c[COLS].processes)) {
        refuse(team, MATMEND_ERR_ARGUMENT, "comm", "does not hold each process of one grid");
    }
    *claim = (Claim){.type = (matmend_type)terms.type,
                     .m = c[ROWS].len,
                     .n = c[COLS].len,
                     .k = terms.axes[0][terms.trans[0] == 'N' ? COLS : ROWS].len,
                     .alpha = terms.alpha,
                     .beta = terms.beta,
                     .options = with_threads(terms.options, place >= 0 ? request->options : NULL),
                     .place = place};
    read_tiles(team, request, &grid, &terms, claim);
    return team_agree(team);
}
