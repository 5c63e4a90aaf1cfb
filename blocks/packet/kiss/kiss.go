// Package kiss reads and writes the KISS framing of Chepponis and Karn (1987),
// and the timestamp frames that gr-satellites adds to it.
//
// A frame's content is a type byte, then data. Some satellites leave the type
// byte out; Append and Decoder serve those too, since they do not look at it.
package kiss

import (
	"encoding/binary"
	"slices"
	"time"
)

// FEND opens and closes a frame.
const FEND = 0xc0

const (
	fesc  = 0xdb
	tfend = 0xdc
	tfesc = 0xdd

	commandMask   = 0x0f // the type's high nibble is the port
	typeData      = 0x00
	typeTimestamp = 0x09
)

// DefaultMaxSize is the longest content that a Decoder accepts unless told
// otherwise: a type byte and 64 KiB.
const DefaultMaxSize = 1 + 64<<10

// Append appends one frame that holds content as it is, with no type byte
// added. Frames never share a FEND, which the SatNOGS client depends on.
func Append(out, content []byte) []byte {
	return append(escape(append(out, FEND), content), FEND)
}

// AppendData appends a data frame for port 0.
func AppendData(out, data []byte) []byte {
	return append(escape(append(out, FEND, typeData), data), FEND)
}

// AppendTimestamp appends the frame that dates the next data frame, to the millisecond.
func AppendTimestamp(out []byte, t time.Time) []byte {
	return Append(out, binary.BigEndian.AppendUint64([]byte{typeTimestamp}, uint64(t.UnixMilli())))
}

func escape(out, data []byte) []byte {
	for _, b := range data {
		switch b {
		case FEND:
			out = append(out, fesc, tfend)
		case fesc:
			out = append(out, fesc, tfesc)
		default:
			out = append(out, b)
		}
	}
	return out
}

// Data returns the data in a frame's content, if it is a data frame of any port.
func Data(content []byte) (data []byte, ok bool) {
	if len(content) < 2 || content[0]&commandMask != typeData {
		return nil, false
	}
	return content[1:], true
}

// Timestamp returns the time in a frame's content, if it is a timestamp.
func Timestamp(content []byte) (t time.Time, ok bool) {
	if len(content) != 9 || content[0] != typeTimestamp {
		return t, false
	}
	return time.UnixMilli(int64(binary.BigEndian.Uint64(content[1:]))).UTC(), true
}

// Decoder finds frames in a stream of bytes, however that is cut up. It drops
// what precedes the first FEND, and frames that are too long or badly escaped.
// The zero value is ready for use.
type Decoder struct {
	MaxSize  int   // longest content accepted; 0 means DefaultMaxSize
	Rejected int64 // counts the frames dropped

	content []byte
	open    bool // a FEND has been seen
	escaped bool // the last byte was FESC
	damaged bool // the present frame has been rejected
}

// Process appends the content of each frame that ends in in, newly allocated.
func (d *Decoder) Process(out [][]byte, in []byte) [][]byte {
	for _, b := range in {
		switch {
		case b == FEND:
			if d.escaped {
				d.reject()
			}
			if len(d.content) > 0 {
				out = append(out, slices.Clone(d.content))
			}
			d.content, d.open, d.damaged = d.content[:0], true, false
		case d.damaged:
		case !d.open:
			d.reject()
		case d.escaped && b == tfend:
			d.keep(FEND)
		case d.escaped && b == tfesc:
			d.keep(fesc)
		case d.escaped:
			d.reject()
		case b == fesc:
			d.escaped = true
		default:
			d.keep(b)
		}
	}
	return out
}

func (d *Decoder) keep(b byte) {
	limit := d.MaxSize
	if limit == 0 {
		limit = DefaultMaxSize
	}
	if len(d.content) >= limit {
		d.reject()
		return
	}
	d.content, d.escaped = append(d.content, b), false
}

func (d *Decoder) reject() {
	d.Rejected++
	d.content, d.escaped, d.damaged = d.content[:0], false, true
}

// Reset marks the end of the stream, or a gap in it. An unfinished frame is
// rejected, and the decoder waits for the next FEND.
func (d *Decoder) Reset() {
	if len(d.content) > 0 || d.escaped {
		d.reject()
	}
	d.open = false
}
