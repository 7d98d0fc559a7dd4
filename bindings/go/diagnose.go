package matmend

// #include <matmend.h>
import "C"

import "unsafe"

// A Diagnosis describes the damage to C. Its report counts every wrong entry, and lists one. The products of a batch
// are described as one matrix, in which row i of product p is row p·m + i.
type Diagnosis struct {
	Report

	Sentence string // says what the other fields do; its wording may change
	Map      string // a picture of C in up to 16 lines of 48 cells, and a legend

	Pattern Pattern
	Values  Values
	Bit     int    // with [ValuesBit]: which, from 0; an imaginary part's bits follow the real part's
	Offset  Scalar // with [ValuesOffset]: each wrong value less its truth

	Cause         Cause
	CauseOperands Operands // the matrices that the cause singles out
	CauseCount    int      // its number of terms or of bits, or 0
	CauseScale    Scalar   // what it multiplied a part of the result by, or nil

	// The largest distance of a wrong entry from its truth; and the sum of those distances, over that of the magnitudes of
	// their truths. Both leave out values that are not finite, and truths that do not fit C's type.
	LargestError, RelativeError float64

	FirstRow, FirstCol, Height, Width int // the least rectangle around the wrong entries
	RowsHit, ColsHit                  int // how many rows, and columns, hold one

	// Of a tile: its size if it starts at a multiple of that, and else the largest power of two that divides its start.
	// Of an edge: that power, or 0 on a side that has none.
	RowAlignment, ColAlignment int
}

// String returns the sentence, and under it the map.
func (d Diagnosis) String() string {
	if d.Map == "" {
		return d.Sentence
	}
	return d.Sentence + "\n" + d.Map
}

// A Pattern is where the wrong entries lie. A line or a tile counts as whole if nine tenths of it are wrong. Lines or a
// tile are also named if an eighth of them is wrong, and half of C is clean.
type Pattern uint32

// The patterns.
const (
	PatternNothing    Pattern = C.MATMEND_PATTERN_NOTHING    // nowhere
	PatternOne        Pattern = C.MATMEND_PATTERN_ONE        // in one entry
	PatternRows       Pattern = C.MATMEND_PATTERN_ROWS       // in some rows
	PatternColumns    Pattern = C.MATMEND_PATTERN_COLUMNS    // in some columns
	PatternCross      Pattern = C.MATMEND_PATTERN_CROSS      // in whole rows and whole columns
	PatternTile       Pattern = C.MATMEND_PATTERN_TILE       // in one rectangle
	PatternEdge       Pattern = C.MATMEND_PATTERN_EDGE       // in the last lines, which blocks of 2^i leave over
	PatternEverything Pattern = C.MATMEND_PATTERN_EVERYTHING // everywhere
	PatternScattered  Pattern = C.MATMEND_PATTERN_SCATTERED  // in none of these
)

// String returns the constant's name, without its prefix.
func (p Pattern) String() string {
	return nameOf(p, []string{
		PatternNothing: "Nothing", PatternOne: "One", PatternRows: "Rows", PatternColumns: "Columns",
		PatternCross: "Cross", PatternTile: "Tile", PatternEdge: "Edge", PatternEverything: "Everything",
		PatternScattered: "Scattered",
	})
}

// Values is what all the wrong values have in common.
type Values uint32

// What they may have in common.
const (
	ValuesVarious  Values = C.MATMEND_VALUES_VARIOUS  // nothing
	ValuesZero     Values = C.MATMEND_VALUES_ZERO     // they are zero
	ValuesNaN      Values = C.MATMEND_VALUES_NAN      // they are NaN
	ValuesInfinite Values = C.MATMEND_VALUES_INFINITE // they are infinite, or some are and the rest NaN
	ValuesBit      Values = C.MATMEND_VALUES_BIT      // the same bit of each is flipped
	ValuesOffset   Values = C.MATMEND_VALUES_OFFSET   // each is off by the same amount; floats within a hundredth
	ValuesOverflow Values = C.MATMEND_VALUES_OVERFLOW // no true value fits C's type
)

// String returns the constant's name, without its prefix.
func (v Values) String() string {
	return nameOf(v, []string{
		ValuesVarious: "Various", ValuesZero: "Zero", ValuesNaN: "NaN", ValuesInfinite: "Infinite", ValuesBit: "Bit",
		ValuesOffset: "Offset", ValuesOverflow: "Overflow",
	})
}

// A Cause is a mistake that would give the wrong values. It is named only if it explains each of a sample of them, and
// chance would not.
type Cause uint32

// The causes.
const (
	CauseUnknown         Cause = C.MATMEND_CAUSE_UNKNOWN          // none of these
	CauseTransposed      Cause = C.MATMEND_CAUSE_TRANSPOSED       // CauseOperands were transposed
	CauseConjugated      Cause = C.MATMEND_CAUSE_CONJUGATED       // CauseOperands were conjugated
	CauseAddend          Cause = C.MATMEND_CAUSE_ADDEND           // beta·D was multiplied by CauseScale
	CauseFactor          Cause = C.MATMEND_CAUSE_FACTOR           // alpha·A·B was multiplied by CauseScale
	CauseResultFactor    Cause = C.MATMEND_CAUSE_RESULT_FACTOR    // both were multiplied by CauseScale
	CauseLastTerms       Cause = C.MATMEND_CAUSE_LAST_TERMS       // each sum lost its last CauseCount terms
	CauseZeroPoint       Cause = C.MATMEND_CAUSE_ZERO_POINT       // CauseOperands lost their zero points
	CauseZeroPointSign   Cause = C.MATMEND_CAUSE_ZERO_POINT_SIGN  // their zero points were added
	CauseSignedness      Cause = C.MATMEND_CAUSE_SIGNEDNESS       // signed was read as unsigned, or the reverse
	CauseSaturated       Cause = C.MATMEND_CAUSE_SATURATED        // sums saturated in CauseCount bits
	CauseWrapped         Cause = C.MATMEND_CAUSE_WRAPPED          // sums wrapped in CauseCount bits
	CauseInputBits       Cause = C.MATMEND_CAUSE_INPUT_BITS       // Options.InputBits = CauseCount accepts C
	CauseAccumulatorBits Cause = C.MATMEND_CAUSE_ACCUMULATOR_BITS // Options.AccumulatorBits = CauseCount does
)

// String returns the constant's name, without its prefix.
func (c Cause) String() string {
	return nameOf(c, []string{
		CauseUnknown: "Unknown", CauseTransposed: "Transposed", CauseConjugated: "Conjugated",
		CauseAddend: "Addend", CauseFactor: "Factor", CauseResultFactor: "ResultFactor",
		CauseLastTerms: "LastTerms", CauseZeroPoint: "ZeroPoint", CauseZeroPointSign: "ZeroPointSign",
		CauseSignedness: "Signedness", CauseSaturated: "Saturated", CauseWrapped: "Wrapped",
		CauseInputBits: "InputBits", CauseAccumulatorBits: "AccumulatorBits",
	})
}

// Operands is some of the matrices of a product, or-ed together.
type Operands uint32

// The matrices.
const (
	OperandA Operands = C.MATMEND_OPERAND_A // the left factor
	OperandB Operands = C.MATMEND_OPERAND_B // the right factor
	OperandC Operands = C.MATMEND_OPERAND_C // the result
	OperandD Operands = C.MATMEND_OPERAND_D // the addend
)

// Diagnose finds every wrong entry of p.C, as [Locate] does, and describes them rather than list them.
func Diagnose(p Product, opts *Options) (Diagnosis, error) {
	c := begin("Diagnose", opts)
	defer c.end()
	c.setProduct(&p, readsBatch)
	d := &c.diagnosis
	c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		return C.matmend_diagnose(&c.product, &c.options, arena, size, 0, d, &c.report)
	})
	report, err := c.result()
	if err != nil {
		return Diagnosis{Report: report}, err
	}
	return Diagnosis{
		Report:        report,
		Sentence:      C.GoString(&d.sentence[0]),
		Map:           C.GoString(&d._map[0]),
		Pattern:       Pattern(d.pattern),
		Values:        Values(d.values),
		Bit:           int(d.bit),
		Offset:        goScalar(d.offset),
		Cause:         Cause(d.cause),
		CauseOperands: Operands(d.cause_operands),
		CauseCount:    int(d.cause_count),
		CauseScale:    goScalar(d.cause_scale),
		LargestError:  float64(d.largest_error),
		RelativeError: float64(d.relative_error),
		FirstRow:      int(d.first_row),
		FirstCol:      int(d.first_col),
		Height:        int(d.height),
		Width:         int(d.width),
		RowsHit:       int(d.wrong_rows),
		ColsHit:       int(d.wrong_cols),
		RowAlignment:  int(d.row_alignment),
		ColAlignment:  int(d.col_alignment),
	}, nil
}
