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

// A Pattern is where the wrong entries lie. A line or a tile counts as whole if nine tenths of it are wrong.
type Pattern uint32

// The patterns.
const (
	PatternNothing    Pattern = C.MATMEND_PATTERN_NOTHING    // nowhere
	PatternOne        Pattern = C.MATMEND_PATTERN_ONE        // in one entry
	PatternRows       Pattern = C.MATMEND_PATTERN_ROWS       // in whole rows
	PatternColumns    Pattern = C.MATMEND_PATTERN_COLUMNS    // in whole columns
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
		Report:       report,
		Sentence:     C.GoString(&d.sentence[0]),
		Map:          C.GoString(&d._map[0]),
		Pattern:      Pattern(d.pattern),
		Values:       Values(d.values),
		Bit:          int(d.bit),
		Offset:       goScalar(d.offset),
		FirstRow:     int(d.first_row),
		FirstCol:     int(d.first_col),
		Height:       int(d.height),
		Width:        int(d.width),
		RowsHit:      int(d.wrong_rows),
		ColsHit:      int(d.wrong_cols),
		RowAlignment: int(d.row_alignment),
		ColAlignment: int(d.col_alignment),
	}, nil
}
