// Package smog implements the repeat-accumulate framing of the SMOG-P, ATL-1
// and SMOG-1 PocketQubes of the Budapest University of Technology and Economics.
//
// Unlike gr-satellites, which delivers the decoder's best guess if it lies near
// the received bits, it delivers only what meets every parity check.
package smog

import (
	"fmt"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/crc"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
	"github.com/satpipe/satpipe/blocks/pdu"
)

// Config chooses the variant.
type Config struct {
	FrameBytes int // 128 or 256
	// SMOG1 selects the longer sync word, and frames that end in a CRC-16/ARC, which they keep.
	SMOG1 bool
}

// minClarity lies between the syncword.Clarity of noise, 0.64, and that of the
// weakest signal that decodes, 0.71. It saves decoding after false sync words.
const minClarity = 0.67

type codec struct {
	Config
	word       syncword.Word
	syncErrors float64
	code       *code
	data, hard []byte
}

func newCodec(config Config) (*codec, error) {
	if config.FrameBytes != 128 && config.FrameBytes != 256 {
		return nil, fmt.Errorf("the frame size must be 128 or 256 bytes, not %d", config.FrameBytes)
	}
	c := &codec{Config: config, code: newCode(config.FrameBytes)}
	c.word, c.syncErrors = syncword.Word{Value: 0xAAAA2DD4, Bits: 32}, 4 // 2DD4 and the end of the preamble
	if config.SMOG1 {
		c.word, c.syncErrors = syncword.Word{Value: 0x2DD463C53599, Bits: 48}, 7
	}
	return c, nil
}

// NewDeframer checks config and builds its deframer.
func NewDeframer(config Config) (framing.Deframer, error) {
	c, err := newCodec(config)
	if err != nil {
		return nil, err
	}
	n := c.code.codeBits()
	return syncword.MustNewDeframer(syncword.Format{Word: c.word, MaxErrors: c.syncErrors, MinBits: n, MaxBits: n, Decode: c.decode}), nil
}

// NewFramer checks config and builds its framer.
func NewFramer(config Config) (framing.Framer, error) {
	c, err := newCodec(config)
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *codec) decode(candidate *syncword.Candidate) {
	if syncword.Clarity(candidate.Soft) < minClarity {
		return
	}
	var ok bool
	if c.data, ok = c.code.decode(c.data[:0], candidate.Soft); !ok || c.SMOG1 && !crc.ARC.Valid(c.data, crc.LittleEndian) {
		return
	}
	frame, ones, changes := framing.Frame{Data: c.data, Check: pdu.Checked}, 0, 0
	c.hard = c.code.encode(c.hard[:0], c.data)
	for i, bit := range c.hard {
		frame.Corrected += int(bit ^ bitpack.Decide(candidate.Soft[i]))
		ones += int(bit)
		changes += int(bit ^ c.hard[max(i-1, 0)])
	}
	// The accumulator makes any real frame look random, whereas a bare carrier is the codeword
	// of zeros, and a preamble that of ones.
	if n := len(c.hard); ones > n/4 && ones < n-n/4 && changes < n-n/4 {
		candidate.Deliver(frame, n)
	}
}

func (c *codec) Frame(bits, data []byte) ([]byte, error) {
	if len(data) != c.FrameBytes {
		return bits, fmt.Errorf("a frame holds %d bytes, not %d", c.FrameBytes, len(data))
	}
	if c.SMOG1 && !crc.ARC.Valid(data, crc.LittleEndian) {
		return bits, fmt.Errorf("a SMOG-1 frame must end in the CRC-16/ARC of its first %d bytes", len(data)-2)
	}
	bits = c.word.Append(syncword.AppendPreamble(bits, 128))
	return syncword.AppendPreamble(c.code.encode(bits, data), 32), nil
}
