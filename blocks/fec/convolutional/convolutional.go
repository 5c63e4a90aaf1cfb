// Package convolutional implements convolutional codes of rate 1/2 and
// constraint length 7, such as that of CCSDS 131.0-B, with a soft Viterbi decoder.
//
// To decode a punctured code, put in an unknown soft bit for each one left out.
package convolutional

import "math/bits"

// Memory is the number of earlier bits on which a symbol depends. That many
// zeros after the data bring the encoder back to state 0.
const Memory = 6

const states = 1 << Memory

// Code defines the two symbols that are sent for each bit.
type Code struct {
	// Taps select the bits that are XORed into each symbol, with the newest bit
	// lowest. Generator 171 (octal) of the standards is 0x4F, and 133 is 0x6D.
	Taps     [2]uint8
	Inverted [2]bool
}

// The usual conventions for the generators 171 and 133.
var (
	CCSDS             = Code{Taps: [2]uint8{0x4F, 0x6D}, Inverted: [2]bool{false, true}}
	NASADSN           = Code{Taps: [2]uint8{0x6D, 0x4F}, Inverted: [2]bool{true, false}}
	CCSDSUninverted   = Code{Taps: [2]uint8{0x4F, 0x6D}}
	NASADSNUninverted = Code{Taps: [2]uint8{0x6D, 0x4F}}
)

// Encode appends two hard symbols for each hard bit, starting from state 0.
func (c Code) Encode(dst, hard []byte) []byte {
	var register uint8
	for _, bit := range hard {
		register = register<<1 | bit&1
		dst = append(dst, c.symbol(0, register), c.symbol(1, register))
	}
	return dst
}

func (c Code) symbol(which int, register uint8) byte {
	symbol := byte(bits.OnesCount8(register&c.Taps[which]) & 1)
	if c.Inverted[which] {
		symbol ^= 1
	}
	return symbol
}

// State is the last Memory bits that entered the encoder, the newest lowest.
type State int

// Unknown stands for any state, as does every value outside 0 to 63.
const Unknown State = -1

func (s State) known() bool { return s >= 0 && s < states }
