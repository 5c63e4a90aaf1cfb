package codeblock

import (
	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/convolutional"
	"github.com/satpipe/satpipe/blocks/fec/nrzi"
)

// Concatenated decodes blocks that were sent through a convolutional code.
type Concatenated struct {
	Outer *Coder
	Inner *convolutional.Decoder

	// Differential says that the bits were NRZ-M coded between the two codes.
	Differential bool

	hard []byte
	soft []float32
}

// Decode decodes the symbols of one block, which may run on into a tail of less
// than a byte. Start and end are the encoder's states.
func (c *Concatenated) Decode(symbols []float32, start, end convolutional.State, effort Effort) (Block, bool) {
	// The inner decoder would make up a regular pattern where nothing is known.
	if 2*countUnknown(symbols) > len(symbols) {
		return Block{}, false
	}
	c.hard = c.Inner.Decode(c.hard[:0], symbols, start, end)
	c.soft = bitpack.Soften(c.soft[:0], c.hard)
	if block, ok := c.decodeOuter(start, Hard); ok || effort == Hard {
		return block, ok
	}
	c.soft = c.Inner.DecodeSoft(c.soft[:0], symbols, start, end)
	return c.decodeOuter(start, Soft)
}

func (c *Concatenated) decodeOuter(start convolutional.State, effort Effort) (Block, bool) {
	soft := c.soft[:len(c.soft)/8*8]
	if c.Differential {
		const certain = 100
		before := [1]float32{certain * float32(2*(start&1)-1)}
		decoder := nrzi.Decoder{Mark: true}
		decoder.DecodeSoft(before[:0], before[:])
		soft = decoder.DecodeSoft(soft[:0], soft)
	}
	return c.Outer.Decode(soft, effort)
}
