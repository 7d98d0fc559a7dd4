package matmend

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// cgo takes every layout and value from the header, so a name that goes away does not compile. These tests catch the
// rest: a constant or a field that is new, a field of another type, and a Go name on the wrong constant.

func header(t *testing.T) string {
	dir, err := exec.Command("pkg-config", "--variable=includedir", "matmend").Output()
	if err != nil {
		t.Fatal("pkg-config: ", err)
	}
	text, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "matmend.h"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func defines(t *testing.T) map[string]string {
	values := map[string]string{}
	for _, m := range regexp.MustCompile(`(?m)^#define MATMEND_(\w+) (.+)$`).FindAllStringSubmatch(header(t), -1) {
		values[m[1]] = m[2]
	}
	return values
}

func TestConstantsMatchTheHeader(t *testing.T) {
	kind := func(s Scalar) any { return new(call).scalar(s, "").kind }
	mirrored := map[string]any{
		"OK": Right - 1, "MISMATCH": Mismatch - 1, "REPAIRED": Repaired - 1, "INCOMPLETE": Incomplete - 1,

		"ERR_ARGUMENT": ErrArgument, "ERR_SHAPE": ErrShape, "ERR_OVERLAP": ErrOverlap, "ERR_RANGE": ErrRange,
		"ERR_UNSUPPORTED": ErrUnsupported, "ERR_TOO_MANY": ErrTooMany, "ERR_SINGULAR": ErrSingular,
		"ERR_CHANGED": ErrChanged, "ERR_INTERNAL": ErrInternal,

		"KERNEL_PORTABLE": KernelPortable, "KERNEL_AVX2": KernelAVX2, "KERNEL_AVX512": KernelAVX512,
		"KERNEL_NEON": KernelNEON, "KERNEL_ARM_DSP": KernelArmDSP,

		"SCALAR_UNSET": kind(nil), "SCALAR_INTEGER": kind(1), "SCALAR_UNSIGNED": kind(uint(1)),
		"SCALAR_REAL": kind(1.0), "SCALAR_COMPLEX": kind(1i),

		"AUTO": Auto, "RECOMPUTE": Recompute, "FREIVALDS": Freivalds, "KUNNEMANN": Kunnemann, "SYNDROME": Syndrome,
		"SAMPLED": Sampled, "KIMBREL_SINHA": KimbrelSinha, "KOREC_WIEDERMANN": KorecWiedermann, "ROCHE": Roche,
		"DENSIFY": Densify, "KUNNEMANN_SAMPLING": KunnemannSampling,

		"I8": typeOf[int8](), "I16": typeOf[int16](), "I32": typeOf[int32](), "I64": typeOf[int64](),
		"U8": typeOf[uint8](), "U16": typeOf[uint16](), "U32": typeOf[uint32](), "U64": typeOf[uint64](),
		"F16": typeOf[Float16](), "BF16": typeOf[BFloat16](), "F32": typeOf[float32](), "F64": typeOf[float64](),
		"CF32": typeOf[complex64](), "CF64": typeOf[complex128](),

		"UPPER": Upper, "LOWER": Lower,
		"PLAIN": Plain, "WRAPPING": Wrapping, "MODULAR": Modular, "BOOLEAN": Boolean,
		"PROBABLE": Probable, "CERTAIN": Certain, "BOUNDED": Bounded,

		"PATTERN_NOTHING": PatternNothing, "PATTERN_ONE": PatternOne, "PATTERN_ROWS": PatternRows,
		"PATTERN_COLUMNS": PatternColumns, "PATTERN_CROSS": PatternCross, "PATTERN_TILE": PatternTile,
		"PATTERN_EDGE": PatternEdge, "PATTERN_EVERYTHING": PatternEverything, "PATTERN_SCATTERED": PatternScattered,

		"VALUES_VARIOUS": ValuesVarious, "VALUES_ZERO": ValuesZero, "VALUES_NAN": ValuesNaN, "VALUES_BIT": ValuesBit,
		"VALUES_INFINITE": ValuesInfinite, "VALUES_OFFSET": ValuesOffset, "VALUES_OVERFLOW": ValuesOverflow,

		"CAUSE_UNKNOWN": CauseUnknown, "CAUSE_TRANSPOSED": CauseTransposed,
		"CAUSE_CONJUGATED": CauseConjugated, "CAUSE_ADDEND": CauseAddend,
		"CAUSE_FACTOR": CauseFactor, "CAUSE_RESULT_FACTOR": CauseResultFactor,
		"CAUSE_LAST_TERMS": CauseLastTerms, "CAUSE_ZERO_POINT": CauseZeroPoint,
		"CAUSE_ZERO_POINT_SIGN": CauseZeroPointSign, "CAUSE_SIGNEDNESS": CauseSignedness,
		"CAUSE_SATURATED": CauseSaturated, "CAUSE_WRAPPED": CauseWrapped,
		"CAUSE_INPUT_BITS": CauseInputBits, "CAUSE_ACCUMULATOR_BITS": CauseAccumulatorBits,

		"OPERAND_A": OperandA, "OPERAND_B": OperandB, "OPERAND_C": OperandC, "OPERAND_D": OperandD,

		"ROUNDING_PROBABILISTIC": RoundingProbabilistic, "ROUNDING_TRUNCATING": RoundingTruncating,
		"ROUNDING_COMPLEX": RoundingComplex,
	}
	// The package sizes buffers itself, the form is not the caller's to set, and the algebra is not bound.
	unmirrored := regexp.MustCompile(`^(VERSION_.*|ERR_ARENA|ERR_CAPACITY|FORM_.*|ADD|SUBTRACT|MULTIPLY|DIVIDE)$`)

	for name, want := range defines(t) {
		value, ok := mirrored[name]
		delete(mirrored, name)
		if !ok && !unmirrored.MatchString(name) {
			t.Errorf("MATMEND_%s has no counterpart", name)
		} else if got := fmt.Sprintf("%d", value); ok && got != want {
			t.Errorf("MATMEND_%s is %s, and its counterpart %s", name, want, got)
		}
	}
	for name := range mirrored {
		t.Errorf("MATMEND_%s is not in the header", name)
	}
}

func TestFieldsMatchTheHeader(t *testing.T) {
	// Each struct's fields, in order and without the reserved ones. Zero is the default of those that are never set.
	structs := map[string]string{
		"scalar": "matmend_scalar_kind kind; int64_t integer; double real; double imag",
		"fault":  "size_t row; size_t col; matmend_scalar found; matmend_scalar expected",
		"report": `uint64_t count; uint64_t skipped; matmend_fault first; matmend_method method; matmend_kernel kernel;
			size_t arena_needed; char *detail; double resolution; double rms_error; uint64_t recomputed`,
		"matrix": `matmend_type type; matmend_form form; int32_t zero_point; uint32_t conjugated;
			matmend_type index_type; matmend_triangle_kind triangle; void *data; int32_t *zero_points; size_t rows;
			size_t cols; ptrdiff_t row_stride; ptrdiff_t col_stride; void *starts; void *indices; size_t entries;
			size_t index_base; ptrdiff_t batch_stride`,
		"product": `matmend_matrix a; matmend_matrix b; matmend_matrix c; matmend_matrix d; matmend_scalar alpha;
			matmend_scalar beta; matmend_ring ring; uint64_t modulus; void *prepared; size_t prepared_bytes; size_t batch`,
		"options": `matmend_guarantee guarantee; uint32_t confidence_bits; matmend_method method; matmend_kernel kernel;
			uint8_t seed[32]; double tolerance; uint64_t max_faults; matmend_parallel_for parallel_for; void *pool;
			size_t threads; uint32_t roundings; uint32_t input_bits; uint32_t accumulator_bits;
			uint32_t flush_subnormals; double resolution; uint32_t full_arena`,
		"diagnosis": `matmend_pattern pattern; matmend_values values; uint32_t bit; matmend_cause cause;
			matmend_scalar offset;
			size_t first_row; size_t first_col; size_t height; size_t width; size_t wrong_rows; size_t wrong_cols;
			size_t row_alignment; size_t col_alignment; double largest_error; double relative_error;
			matmend_operands cause_operands; uint32_t cause_count; matmend_scalar cause_scale;
			char sentence[320]; char map[960]`,
		"csr_buffer": `matmend_type value_type; matmend_type index_type; void *values; void *row_starts; void *columns;
			size_t capacity`,
		"limits": "double allowance; double floor; matmend_status status; char *detail",
	}
	text := regexp.MustCompile(`//.*|.*\breserved\w*(\[\d+\])?;|\b(const|struct) `).ReplaceAllString(header(t), "")
	for name, want := range structs {
		_, body, _ := strings.Cut(text, "typedef matmend_"+name+" {")
		body, _, _ = strings.Cut(body, "}")
		if got := strings.Fields(body); !slices.Equal(got, strings.Fields(want+";")) {
			t.Errorf("matmend_%s has the fields\n%s\nand the package expects\n%s", name, strings.Join(got, " "), want)
		}
	}
}

func TestVersionMatchesTheHeader(t *testing.T) {
	d := defines(t)
	if want := d["VERSION_MAJOR"] + "." + d["VERSION_MINOR"] + "." + d["VERSION_PATCH"]; Version() != want {
		t.Errorf("the library's version is %s, and the header's %s", Version(), want)
	}
}
