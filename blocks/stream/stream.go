// Package stream describes what flows between blocks.
//
// Two conventions hold everywhere in satpipe. A hard bit is a byte that is 0
// or 1. A soft bit is a float32 that is positive for 1, negative for 0 and
// zero when nothing is known; its size grows with its reliability, and is near
// 1 for a typical bit.
package stream

import (
	"time"

	"github.com/satpipe/satpipe/blocks/pdu"
)

// Kind is the type of a stream's items.
type Kind uint8

// The kinds of stream.
const (
	Real    Kind = iota // audio or another real signal, full scale ±1
	Complex             // IQ samples, full scale ±1
	Soft                // soft bits
	PDUs                // frames or detections
)

// String returns "real", "complex", "soft" or "pdu".
func (k Kind) String() string {
	switch k {
	case Real:
		return "real"
	case Complex:
		return "complex"
	case Soft:
		return "soft"
	}
	return "pdu"
}

// Info describes a stream.
type Info struct {
	Kind     Kind
	RateHz   float64   // items a second; 0 for PDUs
	Start    time.Time // time of the first item; zero if unknown
	CenterHz float64   // the radio frequency that lies at 0 Hz; 0 if unknown
}

// Chunk is a run of consecutive items. Only the slice for the stream's kind is used.
type Chunk struct {
	Real    []float32 // real samples or soft bits
	Complex []complex64
	PDUs    []pdu.PDU

	// Time, unless zero, is the time of the first item. A source sets it when
	// counting samples cannot tell: as a live stream starts or resumes.
	Time time.Time
}

// Len returns the number of items.
func (c Chunk) Len() int { return len(c.Real) + len(c.Complex) + len(c.PDUs) }

// Reset empties the chunk and keeps its memory.
func (c *Chunk) Reset() {
	*c = Chunk{Real: c.Real[:0], Complex: c.Complex[:0], PDUs: c.PDUs[:0]}
}

// Append adds the items of more.
func (c *Chunk) Append(more Chunk) {
	c.Real = append(c.Real, more.Real...)
	c.Complex = append(c.Complex, more.Complex...)
	c.PDUs = append(c.PDUs, more.PDUs...)
}

// Slice returns the items from index from up to index to, sharing their memory.
func (c Chunk) Slice(from, to int) Chunk {
	switch {
	case len(c.Real) > 0:
		return Chunk{Real: c.Real[from:to]}
	case len(c.Complex) > 0:
		return Chunk{Complex: c.Complex[from:to]}
	}
	return Chunk{PDUs: c.PDUs[from:to]}
}
