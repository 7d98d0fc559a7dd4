// Package matmend tells whether a matrix product is right, finds its wrong entries and mends them in place.
//
// A [Product] is the claim C = Alpha·A·B + Beta·D. Its matrices are views of the caller's slices, [Dense] or [Sparse],
// each with its own element type; nothing is copied. [Verify] judges the claim in about the time that it takes to read
// them, [Locate] lists the wrong entries, [Diagnose] describes them and [Repair] overwrites them with the truth. Each
// also takes a [Batch] of products.
//
// A wrong C is a [Verdict], not an error. An error means that the call could not do its job, and is an [*Error].
//
// Any number of goroutines may call at once, and may share what the calls only read. No matrix may change during a
// call that uses it. Scratch memory comes from a pool, and random probes from a fresh seed for each call.
//
// The package uses cgo, and finds the C library through pkg-config, as "matmend".
package matmend
