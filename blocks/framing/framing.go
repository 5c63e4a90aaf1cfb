// Package framing defines what all deframers and framers share. Each framing
// is a package below this one.
package framing

import "github.com/satpipe/satpipe/blocks/pdu"

// Frame is what a deframer found.
type Frame struct {
	Data []byte // newly allocated; the bytes that gr-satellites would deliver

	// Start and End count the soft bits since the deframer was built or reset:
	// the first of the sync word, and one past the last of the frame. Frames
	// that come from one transmission may share a span.
	Start, End int64

	Check     pdu.Check
	Corrected int  // as in pdu.PDU
	Inverted  bool // the sync word was found in the opposite polarity
	Meta      pdu.Fields
}

// Deframer finds frames in soft bits. It tries both polarities, does not rely
// on the scale of its input, and follows every sync word independently, so
// that a false one cannot hide a frame. Its results do not depend on how the
// input was cut up, and it allocates nothing between frames.
type Deframer interface {
	// Process appends each frame as soon as its last bit is in.
	Process(out []Frame, soft []float32) []Frame
	// Flush ends the stream, appends any frame that can be decoded without the
	// missing bits, and resets.
	Flush(out []Frame) []Frame
	// Reset forgets all input.
	Reset()
	// Span returns the length, in soft bits, of the shortest and the longest frame.
	Span() (shortest, longest int)
}

// Framer makes the channel bits of a frame.
type Framer interface {
	// Frame appends one whole burst as hard bits, preamble and tail included,
	// from which the matching Deframer delivers data.
	Frame(bits, data []byte) ([]byte, error)
}
