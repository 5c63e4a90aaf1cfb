// Package codeblock joins the parts that many framings share: interleaved
// Reed-Solomon codewords, the CCSDS randomiser and an inner convolutional code.
package codeblock

import (
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/reedsolomon"
	"github.com/satpipe/satpipe/blocks/fec/scrambler"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/pdu"
)

// MaxCodeword is the length in bytes of a codeword that is not shortened.
const MaxCodeword = 255

// MinClarity is the syncword.Clarity that a block without a check must have.
// Below it, more than one bit in a hundred is wrong.
const MinClarity = 0.84

// Effort says how hard to try. Soft decoding takes a hundred times as long to
// fail as hard decoding does, so it is for sync words that noise seldom makes.
type Effort bool

// The levels of effort.
const (
	Hard Effort = false
	Soft Effort = true
)

// Coder encodes and decodes blocks of Depth codewords, interleaved byte by byte.
type Coder struct {
	Code       *reedsolomon.Code
	Depth      int
	Randomised bool // the block is XORed with the CCSDS randomiser

	received, block, word []byte
	plain, lane           []float32
}

// Block is a decoded block. Its slices are valid until the Coder is next used.
type Block struct {
	Data      []byte
	Bytes     []byte // data and parity
	Received  []byte // the same before correction
	Corrected int    // how many bytes differ
}

// Frame returns the block's data as a checked frame.
func (b Block) Frame() framing.Frame {
	return framing.Frame{Data: b.Data, Check: pdu.Checked, Corrected: b.Corrected}
}

// Size returns the length of the block that holds so many bytes of data.
func (c *Coder) Size(dataBytes int) int { return dataBytes + c.Depth*c.Code.Parity() }

// Encode returns the block for data, whose length is a multiple of the depth.
func (c *Coder) Encode(data []byte) []byte {
	block := make([]byte, c.Size(len(data)))
	for lane := range c.Depth {
		c.scatter(block, c.Code.Encode(nil, c.gather(data, lane)), lane)
	}
	if c.Randomised {
		scrambler.CCSDS.Apply(block)
	}
	return block
}

// Decode decodes the soft bits of one block.
func (c *Coder) Decode(soft []float32, effort Effort) (Block, bool) {
	return c.DecodeDescrambled(soft, nil, nil, effort)
}

// DecodeDescrambled is Decode for bits from a multiplicative descrambler, whose
// input and delays are as reedsolomon.Code.DecodeDescrambled wants them.
func (c *Coder) DecodeDescrambled(soft, channel []float32, delays []int, effort Effort) (Block, bool) {
	// Unknown bits read as zeros, which make a codeword. Only soft decoding knows better.
	if unknown := countUnknown(soft); effort == Hard && 2*unknown > len(soft) {
		return Block{}, false
	}
	c.received = bitpack.PackSoft(c.received[:0], soft)
	if c.Randomised {
		scrambler.CCSDS.Apply(c.received)
	}
	c.block = append(c.block[:0], c.received...)
	total := 0
	for lane := range c.Depth {
		corrected, ok := c.decodeLane(lane, soft, channel, delays, effort)
		if !ok {
			return Block{}, false
		}
		c.scatter(c.block, c.word, lane)
		total += corrected
	}
	if (c.Randomised || total > 0) && c.steady() {
		return Block{}, false
	}
	return Block{c.block[:len(c.block)-c.Size(0)], c.block, c.received, total}, true
}

// decodeLane leaves one corrected codeword in c.word.
func (c *Coder) decodeLane(lane int, soft, channel []float32, delays []int, effort Effort) (corrected int, ok bool) {
	if effort == Hard {
		return c.Code.Decode(c.gather(c.received, lane), nil)
	}
	if lane == 0 {
		c.plain = append(c.plain[:0], soft...)
		if c.Randomised {
			scrambler.CCSDS.ApplySoft(c.plain)
		}
	}
	c.lane = c.lane[:0]
	for i := 8 * lane; i+8 <= len(c.plain); i += 8 * c.Depth {
		c.lane = append(c.lane, c.plain[i:i+8]...)
	}
	if channel == nil || c.Depth > 1 {
		channel, delays = c.lane, nil
	}
	c.word, corrected, ok = c.Code.DecodeDescrambled(c.word[:0], c.lane, channel, delays)
	return corrected, ok
}

// steady reports whether the block is one byte over and over on the air. Such a
// run, as a bare carrier or a preamble gives, can be a valid block even through
// the randomiser.
func (c *Coder) steady() bool {
	c.word = append(c.word[:0], c.block...)
	if c.Randomised {
		scrambler.CCSDS.Apply(c.word)
	}
	return slices.Equal(c.word[1:], c.word[:len(c.word)-1])
}

// gather copies the bytes of one codeword to c.word.
func (c *Coder) gather(block []byte, lane int) []byte {
	c.word = c.word[:0]
	for i := lane; i < len(block); i += c.Depth {
		c.word = append(c.word, block[i])
	}
	return c.word
}

func (c *Coder) scatter(block, word []byte, lane int) {
	for i, b := range word {
		block[lane+i*c.Depth] = b
	}
}

func countUnknown(soft []float32) (n int) {
	for _, bit := range soft {
		if bit == 0 {
			n++
		}
	}
	return n
}
