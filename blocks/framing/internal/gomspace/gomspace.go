// Package gomspace holds what the framings of GomSpace's radios share: a header
// that gives the length of a Reed-Solomon codeword, but does not cover it.
//
// The header is weaker than the codeword, so its likeliest readings are tried in
// turn and the codeword decides. Costs are weighted errors, as in package syncword.
package gomspace

import (
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/golay"
	"github.com/satpipe/satpipe/blocks/framing/internal/codeblock"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

// Sizes in bytes.
const (
	Parity  = 32
	MaxData = codeblock.MaxCodeword - Parity
)

// MaxSyncErrors is the weighted errors allowed in a sync word of 32 bits.
const MaxSyncErrors = 4

const (
	maxCost     = MaxSyncErrors + 3 // of sync word and header, for the likeliest reading to be tried at all
	softCost    = 4                 // for soft decoding and for further readings
	maxLag      = 2.5               // of a further reading behind the likeliest
	maxReadings = 4
)

// Promising reports whether a sync word is worth reading a header for. It keeps
// out most of those that noise makes, which have many errors of middling size.
func Promising(c *syncword.Candidate) bool {
	return c.Errors <= MaxSyncErrors-1 || c.HardErrors <= MaxSyncErrors
}

// Header rates the readings of a header.
type Header struct {
	// Costs has an entry for each value; an impossible one is infinite.
	Costs []float32

	golay *[golay.Values]float32
}

// Impossible is the cost of a value that no frame has.
var Impossible = float32(math.Inf(1))

// ReadGolay rates every value of a Golay-coded header.
func (h *Header) ReadGolay(c *syncword.Candidate) {
	if h.golay == nil {
		h.golay = new([golay.Values]float32)
	}
	var soft [golay.Bits]float32
	for i := range soft {
		soft[i] = c.Soft[i] / c.Level
	}
	golay.Costs(h.golay, soft[:])
	h.Costs = h.golay[:]
}

// Try calls decode for each reading that is worth it, the likeliest first, until
// one returns true. Length returns the bits in the body for a reading; Try waits
// for them, and keeps its place in the candidate's State.
func (h *Header) Try(c *syncword.Candidate, length func(value int) int, decode func(value int, effort codeblock.Effort) bool) {
	var space [maxReadings + 1]int
	readings := h.likeliest(space[:0])
	for ; c.State < len(readings); c.State++ {
		value := readings[c.State]
		cost, lag := c.Errors+float64(h.Costs[value]), h.Costs[value]-h.Costs[readings[0]]
		effort := codeblock.Effort(cost <= softCost)
		if cost > maxCost+1e-3 || c.State > 0 && (effort == codeblock.Hard || lag > maxLag) {
			return
		}
		if !c.Need(length(value)) || decode(value, effort) {
			return
		}
	}
}

// likeliest appends the cheapest values, in order.
func (h *Header) likeliest(values []int) []int {
	bar := float32(maxCost + 1)
	for value, cost := range h.Costs {
		if !(cost < bar) {
			continue
		}
		i := len(values)
		for i > 0 && h.Costs[values[i-1]] > cost {
			i--
		}
		if values = slices.Insert(values, i, value); len(values) >= maxReadings {
			values = values[:maxReadings]
			bar = h.Costs[values[maxReadings-1]]
		}
	}
	return values
}

// Deliver reports the frame in a block that was decoded for a reading and ends
// so many bits into the body. Each byte of the block took byteBits on the air.
//
// A codeword followed by zeros is a codeword too, so a length that was read too
// long still decodes. Zeros at the end are therefore dropped if the header with
// the shorter length is the cheaper explanation.
func (h *Header) Deliver(c *syncword.Candidate, block codeblock.Block, value, end, byteBits int) {
	const madeZero = 1.5 // the cost of a byte that had to be corrected to zero
	surplus, saved, best := 0, float32(0), h.Costs[value]
	corrected := block.Corrected
	for n := 1; n < len(block.Data) && block.Bytes[len(block.Bytes)-n] == 0; n++ {
		if block.Received[len(block.Bytes)-n] != 0 {
			saved += madeZero
			corrected--
		}
		if cost := h.Costs[value-n*byteBits/8] - saved; cost < best {
			surplus, best, block.Corrected = n, cost, corrected
		}
	}
	block.Data = block.Data[:len(block.Data)-surplus]
	c.Deliver(block.Frame(), end-surplus*byteBits)
}
