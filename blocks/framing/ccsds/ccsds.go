// Package ccsds implements the telemetry framings of CCSDS 131.0-B: a sync word
// and a transfer frame of fixed size, which is uncoded, Reed-Solomon coded, or
// also sent through the convolutional code.
package ccsds

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/convolutional"
	"github.com/satpipe/satpipe/blocks/fec/nrzi"
	"github.com/satpipe/satpipe/blocks/fec/reedsolomon"
	"github.com/satpipe/satpipe/blocks/fec/scrambler"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/internal/codeblock"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

var marker = syncword.Word{Value: 0x1ACFFC1D, Bits: 32}

const (
	maxInterleaving = 8
	maxFrameBytes   = 65536
)

// Config describes a link.
type Config struct {
	FrameBytes int // in a transfer frame, without parity

	// Interleaving is the number of Reed-Solomon codewords in a frame, from 1 to
	// 8. With 0 there is no such code, and frames are unchecked.
	Interleaving      int
	ConventionalBasis bool // in place of the standard's dual basis

	Unscrambled   bool                // the frame is not XORed with the randomiser
	Differential  bool                // the bits are NRZ-M coded, before any convolutional code
	Convolutional *convolutional.Code // nil for none
}

// Link is a checked Config. It is a framing.Framer.
type Link struct{ config Config }

// New checks config.
func New(config Config) (*Link, error) {
	size, depth := config.FrameBytes, config.Interleaving
	most := depth * (codeblock.MaxCodeword - reedsolomon.CCSDS.Parity)
	switch {
	case size < 1 || size > maxFrameBytes:
		return nil, fmt.Errorf("the frame size must be from 1 to %d bytes, not %d", maxFrameBytes, size)
	case depth < 0 || depth > maxInterleaving:
		return nil, fmt.Errorf("the Reed-Solomon interleaving must be from 1 to %d, not %d", maxInterleaving, depth)
	case depth == 0 && config.Convolutional != nil:
		return nil, errors.New("the convolutional code needs the Reed-Solomon code around it")
	case depth > 0 && size > most:
		return nil, fmt.Errorf("a frame of %d bytes is too long for an interleaving of %d, which holds %d; the size leaves out parity", size, depth, most)
	case depth > 0 && size%depth != 0:
		return nil, fmt.Errorf("the frame size, %d, must be a multiple of the interleaving, %d", size, depth)
	}
	if config.Convolutional != nil {
		code := *config.Convolutional
		if _, err := convolutional.NewDecoder(code); err != nil {
			return nil, err
		}
		config.Convolutional = &code
	}
	return &Link{config}, nil
}

func (l *Link) coder() *codeblock.Coder {
	code := reedsolomon.CCSDSDual
	if l.config.ConventionalBasis {
		code = reedsolomon.CCSDS
	}
	return &codeblock.Coder{Code: reedsolomon.MustNew(code), Depth: l.config.Interleaving, Randomised: !l.config.Unscrambled}
}

// Frame appends the burst for one transfer frame.
func (l *Link) Frame(bits, data []byte) ([]byte, error) {
	if len(data) != l.config.FrameBytes {
		return bits, fmt.Errorf("a frame of this CCSDS link holds exactly %d bytes, not %d", l.config.FrameBytes, len(data))
	}
	block := bytes.Clone(data)
	if l.config.Interleaving > 0 {
		block = l.coder().Encode(data)
	} else if !l.config.Unscrambled {
		scrambler.CCSDS.Apply(block)
	}
	burst := l.precode(marker.AppendBurst(nil, bitpack.Unpack(nil, block)))
	if l.config.Convolutional != nil {
		return l.config.Convolutional.Encode(bits, burst), nil
	}
	return append(bits, burst...), nil
}

// precode applies any differential coding to hard bits, in place.
func (l *Link) precode(hard []byte) []byte {
	if !l.config.Differential {
		return hard
	}
	encoder := nrzi.Encoder{Mark: true}
	return encoder.Encode(hard[:0], hard)
}

// NewDeframer returns a deframer.
func (l *Link) NewDeframer() framing.Deframer {
	switch {
	case l.config.Convolutional != nil:
		return l.newConcatenated()
	case l.config.Interleaving > 0:
		return l.newReedSolomon()
	}
	return l.newUncoded()
}

// format returns the format of a link without the convolutional code.
func (l *Link) format(blockBytes int, maxErrors float64) syncword.Format {
	format := syncword.Format{Word: marker, MaxErrors: maxErrors, MinBits: 8 * blockBytes, MaxBits: 8 * blockBytes}
	if l.config.Differential {
		format.Delays = []int{1}
	}
	return format
}

func (l *Link) newUncoded() framing.Deframer {
	// Noise can look clear for a short while, so a short frame needs a perfect sync word.
	maxErrors := 1.0
	if l.config.FrameBytes < 16 {
		maxErrors = 0
	}
	format := l.format(l.config.FrameBytes, maxErrors)
	var data []byte
	format.Decode = func(c *syncword.Candidate) {
		if syncword.Clarity(c.Soft) < codeblock.MinClarity {
			return
		}
		data = bitpack.PackSoft(data[:0], c.Soft)
		if !l.config.Unscrambled {
			scrambler.CCSDS.Apply(data)
		}
		c.Deliver(framing.Frame{Data: data}, len(c.Soft))
	}
	return syncword.MustNewDeframer(format)
}

func (l *Link) newReedSolomon() framing.Deframer {
	const maxErrors, softErrors = 4, 2
	coder := l.coder()
	format := l.format(coder.Size(l.config.FrameBytes), maxErrors)
	format.Decode = func(c *syncword.Candidate) {
		block, ok := coder.DecodeDescrambled(c.Soft, c.Channel, format.Delays, c.Errors <= softErrors)
		if ok && (c.HardErrors <= 1 || !slipped(block, coder.Depth)) {
			c.Deliver(block.Frame(), len(c.Soft))
		}
	}
	return syncword.MustNewDeframer(format)
}

// slipped reports whether a block may be a real one seen from a false sync word
// some bytes away. Codewords of full length are cyclic, and so is the randomiser,
// so that decodes too, to wrong data, with every byte at one end corrected.
func slipped(block codeblock.Block, depth int) bool {
	if len(block.Bytes) < depth*codeblock.MaxCodeword {
		return false
	}
	mostlyCorrected := func(from int) bool {
		corrected := 0
		for i := from; i < from+4; i++ {
			if block.Bytes[i] != block.Received[i] {
				corrected++
			}
		}
		return corrected >= 3
	}
	return mostlyCorrected(0) || mostlyCorrected(len(block.Bytes)-4)
}
