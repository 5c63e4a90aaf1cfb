package described

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

// The alternating bits around a burst.
const (
	preambleBits = 128
	tailBits     = 32
)

type framer struct {
	*pipeline
	deframer framing.Deframer
}

// NewFramer returns a framer that sends the first sync word.
func (d *Description) NewFramer() framing.Framer { return d.newFramer() }

func (d *Description) newFramer() *framer { return &framer{d.build(), d.NewDeframer()} }

func (f *framer) Frame(bits, data []byte) ([]byte, error) {
	burst, err := f.burst(data)
	if err == nil && !slices.ContainsFunc(f.receive(burst), func(got framing.Frame) bool { return bytes.Equal(got.Data, data) }) {
		err = errors.New("a length or a checksum that it must hold itself is wrong, or it is all zeros")
	}
	if err != nil {
		return bits, fmt.Errorf("this framing cannot carry the frame of %d bytes: %w", len(data), err)
	}
	return append(bits, burst...), nil
}

func (f *framer) receive(burst []byte) []framing.Frame {
	return f.deframer.Flush(f.deframer.Process(nil, bitpack.Soften(nil, burst)))
}

func (f *framer) burst(data []byte) ([]byte, error) {
	// The first pass finds the values of length fields, and the second sends them.
	if _, err := f.body(data); err != nil {
		return nil, err
	}
	body, err := f.body(data)
	if err != nil {
		return nil, err
	}
	burst := f.words[0].Append(syncword.AppendPreamble(nil, preambleBits))
	burst = syncword.AppendPreamble(append(burst, body...), tailBits)
	for _, code := range slices.Backward(f.line) {
		code.reset()
		burst = code.encode(burst[:0], burst)
	}
	return burst, nil
}

// body runs the steps backwards.
func (f *framer) body(data []byte) (hard []byte, err error) {
	var steps []step
	for _, s := range f.front {
		steps = append(steps, s)
	}
	hard = bitpack.Unpack(nil, data)
	for _, s := range slices.Backward(append(append(steps, f.cut), f.back...)) {
		if hard, err = s.encode(hard); err != nil {
			return nil, err
		}
	}
	return hard, nil
}

// Example returns the n-th of a series of frames that the framer accepts, of 64
// bytes where the framing allows. It returns nil if it finds none.
func (d *Description) Example(n int) []byte {
	f := d.newFramer()
	data := make([]byte, maxBytes)
	random := rand.New(rand.NewPCG(uint64(n), 0))
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	for i := range maxBytes {
		size := i + 1
		if size <= 64 {
			size = 65 - size
		}
		if _, err := f.body(data[:size]); err != nil {
			continue
		}
		if f.field != nil {
			copy(data[f.fieldAt:], bitpack.Pack(nil, f.field.written))
		}
		// What comes back has any checksum that the frame keeps.
		if burst, err := f.burst(data[:size]); err == nil {
			if frames := f.receive(burst); len(frames) > 0 {
				return frames[0].Data
			}
		}
		break
	}
	return nil
}
