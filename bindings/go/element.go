package matmend

// #include <matmend.h>
import "C"

import "math/bits"

// Float16 is the bits of an IEEE half-precision number.
type Float16 uint16

// BFloat16 is the bits of a bfloat16: the high half of a float32.
type BFloat16 uint16

// Index is the types of a sparse matrix's indices.
type Index interface {
	int | int32 | int64 | uint | uint32 | uint64
}

// Integer is the types of an exact product's entries.
type Integer interface {
	Index | int8 | int16 | uint8 | uint16
}

// Element is the types of a matrix's entries. Integers and floats do not mix in one product.
//
// Types that are defined from these are left out, so that another package's half floats cannot pass for integers.
type Element interface {
	Integer | Float16 | BFloat16 | float32 | float64 | complex64 | complex128
}

func typeOf[T Element]() C.matmend_type {
	var zero T
	switch any(zero).(type) {
	case int:
		if bits.UintSize == 32 {
			return C.MATMEND_I32
		}
		return C.MATMEND_I64
	case uint:
		if bits.UintSize == 32 {
			return C.MATMEND_U32
		}
		return C.MATMEND_U64
	case int8:
		return C.MATMEND_I8
	case uint8:
		return C.MATMEND_U8
	case int16:
		return C.MATMEND_I16
	case uint16:
		return C.MATMEND_U16
	case int32:
		return C.MATMEND_I32
	case uint32:
		return C.MATMEND_U32
	case int64:
		return C.MATMEND_I64
	case uint64:
		return C.MATMEND_U64
	case Float16:
		return C.MATMEND_F16
	case BFloat16:
		return C.MATMEND_BF16
	case float32:
		return C.MATMEND_F32
	case float64:
		return C.MATMEND_F64
	case complex64:
		return C.MATMEND_CF32
	case complex128:
		return C.MATMEND_CF64
	}
	panic("matmend: an Element has no C type")
}
