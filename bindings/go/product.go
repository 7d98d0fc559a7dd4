package matmend

// #include <matmend.h>
import "C"

// A Product is the claim C = Alpha·A·B + Beta·D. A, B and D are trusted. Only A, B and C need be set.
// If C is a [Batch], it is that many claims, which share their scalars and zero points.
type Product struct {
	A Matrix // m × k
	B Matrix // k × n
	C Matrix // m × n: what is checked
	D Matrix // m × n, or nil for no addend

	// Nil stands for 1. With an Alpha of 0, A and B are not read; with a Beta of 0, D is not.
	Alpha, Beta Scalar

	// An entry of a dense integer A or B is the stored value minus its zero point, as in ONNX and TFLite. There may be
	// none, one for the whole matrix, or one for each row of A or column of B.
	AZeroPoints, BZeroPoints []int32

	Ring     Ring
	Modulus  uint64   // with [Modular] only: at least 2, prime or not
	Triangle Triangle // the part of a square C that is stored
	Prepared []byte   // nil, or what [Prepare] returned for this B
}

// A Ring is the arithmetic of a product.
type Ring uint32

// The rings.
const (
	Plain    Ring = C.MATMEND_PLAIN    // true integers, where an overflow is a fault; or floats, with their rounding
	Wrapping Ring = C.MATMEND_WRAPPING // modulo 2^(bits of C's type), as Go's integers are
	Modular  Ring = C.MATMEND_MODULAR  // modulo the Modulus; entries may be negative or unreduced
	Boolean  Ring = C.MATMEND_BOOLEAN  // or and and, on integers; anything but zero is true
)

// A Triangle is the part of C that is stored, with the diagonal. The rest is never read or written.
type Triangle uint32

// The parts.
const (
	Full  Triangle = 0
	Upper Triangle = C.MATMEND_UPPER
	Lower Triangle = C.MATMEND_LOWER
)

// A reading is the matrices whose entries a call needs.
type reading int

const (
	readsBatch reading = iota // all, in any number of products
	readsAll
	readsNoC
	readsOnlyB
)

func (c *call) setProduct(p *Product, reads reading) {
	out, unread, count := &c.product, reads == readsOnlyB, members{1, 1, 1, 1}
	count.a = c.matrix(p.A, operand{"A", unread}, &out.a)
	count.b = c.matrix(p.B, operand{"B", false}, &out.b)
	if reads != readsNoC {
		count.c = c.matrix(p.C, operand{"C", unread}, &out.c)
		out.c.triangle = C.matmend_triangle_kind(p.Triangle)
	}
	if p.D != nil {
		count.d = c.matrix(p.D, operand{"D", unread}, &out.d)
	}
	c.setZeroPoints(&out.a, p.AZeroPoints, out.a.rows, "AZeroPoints")
	c.setZeroPoints(&out.b, p.BZeroPoints, out.b.cols, "BZeroPoints")
	out.alpha, out.beta = c.scalar(p.Alpha, "Alpha"), c.scalar(p.Beta, "Beta")
	out.ring, out.modulus = C.matmend_ring(p.Ring), C.uint64_t(p.Modulus)
	if p.Prepared != nil && len(p.Prepared) == 0 {
		c.fail(ErrArgument, "Prepared is empty")
	}
	out.prepared, out.prepared_bytes = pin(c, p.Prepared), C.size_t(len(p.Prepared))
	switch reads {
	case readsBatch:
		c.setBatch(count)
	case readsOnlyB:
		c.single(count.b, "B")
	default:
		c.single(count.a, "A")
		c.single(count.b, "B")
		c.single(count.c, "C")
		c.single(count.d, "D")
	}
}

func (c *call) setZeroPoints(m *C.matmend_matrix, points []int32, lines C.size_t, name string) {
	switch C.size_t(len(points)) {
	case 0:
	case 1:
		m.zero_point = C.int32_t(points[0])
	case lines:
		m.zero_points = (*C.int32_t)(pin(c, points))
	default:
		c.fail(ErrShape, "%s has %d elements, not 1 or %d", name, len(points), lines)
	}
}
