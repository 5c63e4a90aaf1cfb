// Package golay implements the extended Golay (24,12) code in the form that
// GomSpace radios send: 12 bits of parity, then 12 of data.
package golay

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/internal/softbit"
)

// The sizes of the code.
const (
	Bits   = 24      // in a codeword
	Values = 1 << 12 // that a codeword can carry
)

// checks lists the data bits under each parity bit, highest first.
var checks = [12]uint16{0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE}

var codewords = sync.OnceValue(func() *[Values]uint32 {
	var all [Values]uint32
	for data := range all {
		all[data] = Encode(uint16(data))
	}
	return &all
})

// Encode returns the codeword for the low 12 bits of data.
func Encode(data uint16) uint32 {
	var parity uint32
	for _, check := range checks {
		parity = parity<<1 | uint32(bits.OnesCount16(data&check)&1)
	}
	return parity<<12 | uint32(data%Values)
}

// Decode corrects up to three wrong bits in the low 24 of word, and detects four.
func Decode(word uint32) (data uint16, corrected int, ok bool) {
	for value, codeword := range codewords() {
		if distance := bits.OnesCount32((word ^ codeword) << 8); distance <= 3 {
			return uint16(value), distance, true
		}
	}
	return 0, 0, false
}

// DecodeSoft returns the most likely data for 24 soft bits, and its cost as
// Costs gives it.
func DecodeSoft(soft []float32) (data uint16, cost float32) {
	var costs [Values]float32
	Costs(&costs, soft)
	cost = slices.Min(costs[:])
	return uint16(slices.Index(costs[:], cost)), cost
}

// Costs rates every value against 24 soft bits. A value's cost is the summed
// size of the soft bits that contradict its codeword.
func Costs(costs *[Values]float32, soft []float32) {
	var byteCost [3][256]float32 // by pattern of errors, lowest byte first
	for i := range byteCost {
		for pattern := 1; pattern < 256; pattern++ {
			lowest := 8*i + bits.TrailingZeros(uint(pattern))
			byteCost[i][pattern] = byteCost[i][pattern&(pattern-1)] + softbit.Size(soft[Bits-1-lowest])
		}
	}
	received := uint32(bitpack.Uint(soft[:Bits]))
	for value, codeword := range codewords() {
		wrong := received ^ codeword
		costs[value] = byteCost[0][byte(wrong)] + byteCost[1][byte(wrong>>8)] + byteCost[2][byte(wrong>>16)]
	}
}
