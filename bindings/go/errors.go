package matmend

// #include <matmend.h>
import "C"

import "errors"

// An Error says why a call failed. After any but [ErrRange], [ErrTooMany] and [ErrInternal], nothing was written.
type Error struct {
	Op     string // the function, such as "Repair"
	Kind   ErrorKind
	Detail string // names the argument and the cause; its wording may change
	Entry  *Fault // with [ErrRange], an entry that does not fit
}

// Error returns the function and the detail.
func (e *Error) Error() string { return "matmend." + e.Op + ": " + e.Detail }

// Unwrap returns the kind, so that errors.Is(err, ErrShape) works.
func (e *Error) Unwrap() error { return e.Kind }

// An ErrorKind is a class of errors, for [errors.Is].
type ErrorKind int32

// The kinds of error.
const (
	ErrArgument    ErrorKind = C.MATMEND_ERR_ARGUMENT    // a nil matrix; a bad option, modulus, index or Prepared
	ErrShape       ErrorKind = C.MATMEND_ERR_SHAPE       // sizes disagree or reach 2^32, or a slice is too short
	ErrOverlap     ErrorKind = C.MATMEND_ERR_OVERLAP     // what is written shares memory with an operand or itself
	ErrUnsupported ErrorKind = C.MATMEND_ERR_UNSUPPORTED // types, ring, method, guarantee and kernel do not agree
	ErrRange       ErrorKind = C.MATMEND_ERR_RANGE       // a true value does not fit, or has no place; the rest is mended
	ErrTooMany     ErrorKind = C.MATMEND_ERR_TOO_MANY    // MaxFaults was passed; what was listed or written is true
	ErrSingular    ErrorKind = C.MATMEND_ERR_SINGULAR    // the matrix has no inverse
	ErrChanged     ErrorKind = C.MATMEND_ERR_CHANGED     // B is not what was prepared, and C disagrees with what was
	ErrInternal    ErrorKind = C.MATMEND_ERR_INTERNAL    // the check contradicted itself; C may be partly mended
)

// Error returns what the kind means.
func (k ErrorKind) Error() string { return C.GoString(C.matmend_status_text(C.matmend_status(k))) }

// Is makes [ErrUnsupported] match [errors.ErrUnsupported] too.
func (k ErrorKind) Is(target error) bool {
	return k == ErrUnsupported && target == errors.ErrUnsupported
}
