// Package dsp defines what the signal blocks share. Each is a package below this one.
//
// A block is built from a checked configuration and keeps its state between
// calls. Process appends to a slice, allocates nothing once that has grown, and
// gives the same samples however its input is cut up. Every block recovers
// from silence and from samples that are not finite.
package dsp

// Sample is a real or a complex sample.
type Sample interface{ float32 | complex64 }
