/* Checks and mends a matrix product that is stored as raw binary dumps. Run it with --help. */
#define _XOPEN_SOURCE 700

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "matmend.h"

static const char USAGE[] =
    "usage: mend_files [OPTION]... M K N TYPE:A_FILE TYPE:B_FILE TYPE:C_FILE\n"
    "\n"
    "Checks that C (M x N) is alpha * A (M x K) * B (K x N) + beta * D, and lists its wrong entries.\n"
    "A file holds just its entries, row by row, in this machine's byte order, as NumPy's tofile writes them.\n"
    "TYPE is i8, u8, i16, u16, i32, u32, i64, u64, f16, bf16, f32, f64, cf32 or cf64, or NumPy's name for it.\n"
    "\n"
    "  --output FILE        write the mended C there; it may be C_FILE. Without this, no file changes\n"
    "  --force              overwrite C_FILE even if most entries are wrong, or some cannot be mended\n"
    "  --col-major LETTERS  those of a, b, c and d are stored column by column (b: weights of N x K)\n"
    "  --a-zero Z           take Z off each entry of A\n"
    "  --b-zero Z           take Z off each entry of B\n"
    "  --a-zeros FILE       an i32 to take off each row of A\n"
    "  --b-zeros FILE       an i32 to take off each column of B\n"
    "  --bias TYPE:FILE     D is this row of N entries, repeated\n"
    "  --addend TYPE:FILE   D is this M x N matrix\n"
    "  --alpha X, --beta X  both default to 1\n"
    "  --wrapping           compute modulo 2^(bits of C's type)\n"
    "  --modulus Q          compute modulo Q\n"
    "  --tolerance T        for floats made with less precision than their type: see docs/floats.md\n"
    "  --certain            recompute every entry, rather than use random probes\n"
    "\n"
    "Exit status: 0 if C is right or was mended, 1 if it is wrong or cannot all be judged, 2 for trouble.\n";

enum { RIGHT = 0, WRONG = 1, TROUBLE = 2 };
enum { SHOWN = 20 };

typedef struct {
    const char *name, *long_name;
    matmend_type code;
    size_t size;
} element_type;

static const element_type TYPES[] = {
    {"i8", "int8", MATMEND_I8, 1},          {"u8", "uint8", MATMEND_U8, 1},
    {"i16", "int16", MATMEND_I16, 2},       {"u16", "uint16", MATMEND_U16, 2},
    {"i32", "int32", MATMEND_I32, 4},       {"u32", "uint32", MATMEND_U32, 4},
    {"i64", "int64", MATMEND_I64, 8},       {"u64", "uint64", MATMEND_U64, 8},
    {"f16", "float16", MATMEND_F16, 2},     {"bf16", "bfloat16", MATMEND_BF16, 2},
    {"f32", "float32", MATMEND_F32, 4},     {"f64", "float64", MATMEND_F64, 8},
    {"cf32", "complex64", MATMEND_CF32, 8}, {"cf64", "complex128", MATMEND_CF64, 16},
};
static const element_type *const I32 = &TYPES[4];

/* The command line. */
typedef struct {
    const char *positional[6], *output, *col_major, *a_zeros, *b_zeros, *bias, *addend;
    matmend_product product;
    matmend_options options;
    int32_t a_zero, b_zero;
    int force;
} request;

static void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("mend_files: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(TROUBLE);
}

static void *allocate(size_t bytes) {
    void *memory = malloc(bytes ? bytes : 1);
    if (!memory) fail("out of memory for %zu bytes", bytes);
    return memory;
}

/* A decimal integer from `least` to `most`. */
static matmend_scalar parse_integer(const char *what, const char *text, int64_t least, uint64_t most) {
    char *end;
    errno = 0;
    matmend_scalar x =
        *text == '-' ? matmend_integer(strtoll(text, &end, 10)) : matmend_unsigned(strtoull(text, &end, 10));
    int is_negative = *text == '-' && x.integer < 0;
    int is_inside = is_negative ? x.integer >= least
                                : (uint64_t)x.integer <= most && (least <= 0 || (uint64_t)x.integer >= (uint64_t)least);
    if (errno || end == text || *end || isspace((unsigned char)*text) || !is_inside)
        fail("%s is '%s', but must be an integer from %" PRId64 " to %" PRIu64, what, text, least, most);
    return x;
}

static double parse_real(const char *what, const char *text) {
    char *end;
    double x = strtod(text, &end);
    if (end == text || *end) fail("%s is '%s', but must be a number", what, text);
    return x;
}

static matmend_scalar parse_scalar(const char *what, const char *text) {
    if (text[strspn(text, "+-0123456789")]) return matmend_real(parse_real(what, text));
    return parse_integer(what, text, INT64_MIN, UINT64_MAX);
}

static void parse_option(request *r, const char *name, const char *value) {
    if (!strcmp(name, "--output")) r->output = value;
    else if (!strcmp(name, "--col-major")) r->col_major = value;
    else if (!strcmp(name, "--a-zeros")) r->a_zeros = value;
    else if (!strcmp(name, "--b-zeros")) r->b_zeros = value;
    else if (!strcmp(name, "--bias")) r->bias = value;
    else if (!strcmp(name, "--addend")) r->addend = value;
    else if (!value) fail("%s is not an option, or lacks its value; try --help", name);
    else if (!strcmp(name, "--a-zero")) r->a_zero = (int32_t)parse_integer(name, value, INT32_MIN, INT32_MAX).integer;
    else if (!strcmp(name, "--b-zero")) r->b_zero = (int32_t)parse_integer(name, value, INT32_MIN, INT32_MAX).integer;
    else if (!strcmp(name, "--alpha")) r->product.alpha = parse_scalar(name, value);
    else if (!strcmp(name, "--beta")) r->product.beta = parse_scalar(name, value);
    else if (!strcmp(name, "--tolerance")) r->options.tolerance = parse_real(name, value);
    else if (!strcmp(name, "--modulus"))
        r->product.modulus = (uint64_t)parse_integer(name, value, 2, UINT64_MAX).integer;
    else fail("%s is not an option; try --help", name);
    if (!value) fail("%s lacks its value", name);
}

static request parse(char **argument) {
    request r = {.col_major = ""};
    size_t count = 0;
    for (; *argument; argument++) {
        if (!strcmp(*argument, "--help") || !strcmp(*argument, "-h")) {
            fputs(USAGE, stdout);
            exit(RIGHT);
        } else if (!strcmp(*argument, "--wrapping")) {
            r.product.ring = MATMEND_WRAPPING;
        } else if (!strcmp(*argument, "--certain")) {
            r.options.guarantee = MATMEND_CERTAIN;
        } else if (!strcmp(*argument, "--force")) {
            r.force = 1;
        } else if (!strncmp(*argument, "--", 2) && strchr(*argument, '=')) {
            char *value = strchr(*argument, '=');
            *value = '\0';
            parse_option(&r, *argument, value + 1);
        } else if (!strncmp(*argument, "--", 2)) {
            parse_option(&r, argument[0], argument[1]);
            argument++;
        } else if (count++ < 6) {
            r.positional[count - 1] = *argument;
        }
    }
    if (count != 6) fail("needs three sizes and three files, but got %zu arguments\n\n%s", count, USAGE);
    if (r.col_major[strspn(r.col_major, "abcd")])
        fail("--col-major is '%s', but takes the letters a, b, c, d", r.col_major);
    if (r.bias && r.addend) fail("--bias and --addend do not go together");
    if (r.product.modulus && r.product.ring) fail("--modulus and --wrapping do not go together");
    if (r.product.modulus) r.product.ring = MATMEND_MODULAR;
    return r;
}

/* The whole of a file that must hold exactly rows x cols entries. */
static void *read_file(const char *what, const char *path, const element_type *type, size_t rows, size_t cols) {
    struct stat status;
    FILE *file = fopen(path, "rb");
    if (!file || fstat(fileno(file), &status)) fail("cannot open %s, '%s': %s", what, path, strerror(errno));
    if (!S_ISREG(status.st_mode)) fail("%s, '%s', is not a regular file", what, path);
    if (cols && rows > SIZE_MAX / type->size / cols) fail("%s is too large: %zu x %zu", what, rows, cols);
    size_t bytes = rows * cols * type->size;
    if ((uintmax_t)status.st_size != bytes) {
        char start[6] = {0};
        int is_npy = fread(start, 1, sizeof start, file) == sizeof start && !memcmp(start, "\223NUMPY", sizeof start);
        fail("%s, '%s', has %jd bytes, but %zu x %zu entries of %s take %zu%s", what, path, (intmax_t)status.st_size,
             rows, cols, type->name, bytes, is_npy ? ". It is a .npy file; write the array with tofile" : "");
    }
    void *data = allocate(bytes);
    if (fread(data, 1, bytes, file) != bytes) fail("cannot read %s, '%s'", what, path);
    fclose(file);
    return data;
}

/* From an argument of the form TYPE:FILE. */
static matmend_matrix read_matrix(const char *what, const char *argument, size_t rows, size_t cols, int is_col_major) {
    size_t len = strcspn(argument, ":");
    for (const element_type *type = TYPES; argument[len] && type < TYPES + sizeof TYPES / sizeof *TYPES; type++) {
        const char *name = len == strlen(type->name) ? type->name : type->long_name;
        if (len != strlen(name) || strncmp(argument, name, len)) continue;
        const void *data = read_file(what, argument + len + 1, type, rows, cols);
        return is_col_major ? matmend_col_major(type->code, data, rows, cols, rows)
                            : matmend_row_major(type->code, data, rows, cols, cols);
    }
    fail("%s is '%s', but must be TYPE:FILE, with a TYPE such as i8 or u32; try --help", what, argument);
    return (matmend_matrix){0};
}

static void read_operands(request *r) {
    matmend_product *p = &r->product;
    size_t m = (size_t)parse_integer("M", r->positional[0], 0, UINT32_MAX).integer;
    size_t k = (size_t)parse_integer("K", r->positional[1], 0, UINT32_MAX).integer;
    size_t n = (size_t)parse_integer("N", r->positional[2], 0, UINT32_MAX).integer;
    p->a = read_matrix("A", r->positional[3], m, k, strchr(r->col_major, 'a') != NULL);
    p->b = read_matrix("B", r->positional[4], k, n, strchr(r->col_major, 'b') != NULL);
    p->c = read_matrix("C", r->positional[5], m, n, strchr(r->col_major, 'c') != NULL);
    p->a.zero_point = r->a_zero;
    p->b.zero_point = r->b_zero;
    if (r->a_zeros) p->a.zero_points = read_file("--a-zeros", r->a_zeros, I32, m, 1);
    if (r->b_zeros) p->b.zero_points = read_file("--b-zeros", r->b_zeros, I32, 1, n);
    if (r->addend) p->d = read_matrix("--addend", r->addend, m, n, strchr(r->col_major, 'd') != NULL);
    if (r->bias) {
        matmend_matrix row = read_matrix("--bias", r->bias, 1, n, 0);
        p->d = matmend_strided(row.type, row.data, m, n, 0, 1);
    }
}

/* Whether a path, after any TYPE:, names the file at `output`. */
static int is_output(const request *r, const char *argument, int has_type) {
    struct stat x, y;
    if (!argument || !r->output || stat(has_type ? strchr(argument, ':') + 1 : argument, &x) || stat(r->output, &y))
        return 0;
    return x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

static void protect_inputs(const request *r) {
    if (is_output(r, r->positional[3], 1) || is_output(r, r->positional[4], 1) || is_output(r, r->bias, 1) ||
        is_output(r, r->addend, 1) || is_output(r, r->a_zeros, 0) || is_output(r, r->b_zeros, 0))
        fail("--output '%s' is a trusted input; only C_FILE may be overwritten", r->output);
}

/* Writes beside the file and then renames, so that a failure leaves the old one whole. A link is followed. */
static void write_matrix(const char *name, matmend_matrix matrix) {
    char *target = realpath(name, NULL);
    const char *path = target ? target : name;
    const element_type *type = TYPES;
    while (type->code != matrix.type) type++;
    struct stat old;
    int exists = !stat(path, &old);
    if (exists && !S_ISREG(old.st_mode)) fail("cannot write '%s': it is not a regular file", path);
    size_t len = strlen(path) + 32, count = matrix.rows * matrix.cols;
    char *partial = allocate(len);
    snprintf(partial, len, "%s.%ld.partial", path, (long)getpid());
    FILE *file = fopen(partial, "wb");
    if (!file) fail("cannot write '%s': %s", path, strerror(errno));
    if ((exists && fchmod(fileno(file), old.st_mode & 0777)) || fwrite(matrix.data, type->size, count, file) != count ||
        fclose(file) || rename(partial, path)) {
        int cause = errno;
        remove(partial);
        fail("cannot write '%s': %s", path, strerror(cause));
    }
    free(partial);
    free(target);
}

static void print_scalar(matmend_scalar x, int digits) {
    if (x.kind == MATMEND_SCALAR_INTEGER) printf("%" PRId64, x.integer);
    else if (x.kind == MATMEND_SCALAR_UNSIGNED) printf("%" PRIu64, (uint64_t)x.integer);
    else if (x.kind == MATMEND_SCALAR_REAL) printf("%.*g", digits, x.real);
    else if (x.kind == MATMEND_SCALAR_COMPLEX) printf("%.*g%+.*gi", digits, x.real, digits, x.imag);
    else printf("a value that its type cannot hold");
}

static void print_faults(const matmend_fault *faults, uint64_t count, int digits) {
    for (size_t f = 0; f < SHOWN && f < count; f++) {
        printf("C[%zu][%zu] is ", faults[f].row, faults[f].col);
        print_scalar(faults[f].found, digits);
        printf(", but should be ");
        print_scalar(faults[f].expected, digits);
        printf("\n");
    }
    if (count > SHOWN) printf("... and %" PRIu64 " more\n", count - SHOWN);
}

int main(int argc, char **argv) {
    request r = parse(argv + (argc > 0));
    read_operands(&r);
    protect_inputs(&r);

    size_t arena_bytes = matmend_repair_arena_size(&r.product, &r.options);
    matmend_fault faults[SHOWN];
    matmend_report report = {0};
    matmend_status status = (r.output ? matmend_repair : matmend_locate)(&r.product, &r.options, allocate(arena_bytes),
                                                                         arena_bytes, faults, SHOWN, &report);
    if (status < 0 && status != MATMEND_ERR_RANGE) fail("%s: %s", matmend_status_text(status), report.detail);

    matmend_matrix c = r.product.c;
    int is_mostly_wrong = report.count > 1 && report.count > c.rows * c.cols / 2;
    print_faults(faults, report.count, c.type == MATMEND_F64 || c.type == MATMEND_CF64 ? 17 : 9);
    if (status == MATMEND_OK) printf("C is right.\n");
    else printf("Wrong entries: %" PRIu64 " of %zu.\n", report.count, c.rows * c.cols);
    if (is_mostly_wrong) printf("That is most of them: are the layouts, zero points and bias as given?\n");
    if (report.skipped) printf("Not judged, since their terms are huge or not finite: %" PRIu64 ".\n", report.skipped);
    if (status == MATMEND_ERR_RANGE)
        printf("C[%zu][%zu] cannot be mended: %s. Is the product --wrapping?\n", report.first.row, report.first.col,
               report.detail);

    if (r.output && (is_mostly_wrong || status == MATMEND_ERR_RANGE) && is_output(&r, r.positional[5], 1) && !r.force) {
        printf("No file was changed, in case the arguments are mistaken; --force overwrites C.\n");
        return WRONG;
    } else if (r.output) {
        write_matrix(r.output, c);
        printf("Wrote '%s'.\n", r.output);
    } else if (status == MATMEND_MISMATCH) {
        printf("No file was changed; --output FILE writes a mended C.\n");
    }
    return status == MATMEND_OK || status == MATMEND_REPAIRED ? RIGHT : WRONG;
}
