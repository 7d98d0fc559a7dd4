package matmend

// #include <matmend.h>
import "C"

import "reflect"

// A Scalar is a number, or nil for none. The caller may give any Go integer, float or complex number. The package
// returns an int64, a uint64, a float64 or a complex128.
type Scalar = any

func (c *call) scalar(s Scalar, name string) (out C.matmend_scalar) {
	switch s.(type) {
	case nil:
		return out
	case Float16, BFloat16:
		c.fail(ErrArgument, "%s is a %T, which is bits and not a number", name, s)
		return out
	}
	switch v := reflect.ValueOf(s); {
	case v.CanInt():
		out.kind, out.integer = C.MATMEND_SCALAR_INTEGER, C.int64_t(v.Int())
	case v.CanUint():
		out.kind, out.integer = C.MATMEND_SCALAR_UNSIGNED, C.int64_t(v.Uint())
	case v.CanFloat():
		out.kind, out.real = C.MATMEND_SCALAR_REAL, C.double(v.Float())
	case v.CanComplex():
		z := v.Complex()
		out.kind, out.real, out.imag = C.MATMEND_SCALAR_COMPLEX, C.double(real(z)), C.double(imag(z))
	default:
		c.fail(ErrArgument, "%s is a %T, not a number", name, s)
	}
	return out
}

func goScalar(s C.matmend_scalar) Scalar {
	switch s.kind {
	case C.MATMEND_SCALAR_INTEGER:
		return int64(s.integer)
	case C.MATMEND_SCALAR_UNSIGNED:
		return uint64(s.integer)
	case C.MATMEND_SCALAR_REAL:
		return float64(s.real)
	case C.MATMEND_SCALAR_COMPLEX:
		return complex(float64(s.real), float64(s.imag))
	}
	return nil
}
