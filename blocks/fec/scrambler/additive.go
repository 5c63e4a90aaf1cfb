package scrambler

import (
	"fmt"
	"math/bits"

	"github.com/satpipe/satpipe/blocks/fec/internal/softbit"
)

// Additive defines the sequence of an additive scrambler. Its methods start
// the sequence afresh, work in place, and both scramble and descramble.
type Additive struct {
	// Polynomial has bit k set for each term x^k, the highest included. With
	// x^9 + x^5 + 1, or 0x221, the sequence obeys s[n+9] = s[n+5] XOR s[n].
	Polynomial uint32
	// Seed holds the first bits of the sequence, s[0] lowest.
	Seed uint32
	// LSBFirst lays each eight bits of the sequence on a byte from its least
	// significant end. The bytes are still sent most significant bit first.
	LSBFirst bool
}

// The common additive scramblers.
var (
	// CCSDS is the 255-bit randomiser of CCSDS 131.0-B. It starts FF 48 0E C0.
	CCSDS = Additive{Polynomial: 0x1A9, Seed: 0xFF}
	// PN9 is the whitening of CC11xx radios. It starts FF E1 1D 9A.
	PN9 = Additive{Polynomial: 0x221, Seed: 0x1FF, LSBFirst: true}
)

// Validate reports why a is not a usable scrambler, if it is not.
func (a Additive) Validate() error {
	if a.Polynomial < 3 || a.Polynomial&1 == 0 {
		return fmt.Errorf("scrambler polynomial %#x must hold both its highest term and 1, as 0x221 does for x^9 + x^5 + 1", a.Polynomial)
	}
	if degree := bits.Len32(a.Polynomial) - 1; a.Seed == 0 || bits.Len32(a.Seed) > degree {
		return fmt.Errorf("scrambler seed %#x must be above 0 and fit in %d bits", a.Seed, degree)
	}
	return nil
}

// Apply XORs bytes with the sequence.
func (a Additive) Apply(data []byte) {
	for i := range data {
		data[i] ^= a.nextByte()
	}
}

// ApplyBits XORs hard bits with the sequence.
func (a Additive) ApplyBits(hard []byte) {
	var mask byte
	for i := range hard {
		if i%8 == 0 {
			mask = a.nextByte()
		}
		hard[i] ^= mask >> 7
		mask <<= 1
	}
}

// ApplySoft inverts the soft bits at which the sequence is 1.
func (a Additive) ApplySoft(soft []float32) {
	var mask byte
	for i := range soft {
		if i%8 == 0 {
			mask = a.nextByte()
		}
		soft[i] = softbit.Flip(soft[i], mask>>7)
		mask <<= 1
	}
}

// Skip returns the scrambler whose sequence starts that many bytes later.
func (a Additive) Skip(bytes int) Additive {
	for range bytes {
		a.nextByte()
	}
	return a
}

// nextByte returns eight bits of the sequence, and moves the seed past them.
func (a *Additive) nextByte() byte {
	top := uint(bits.Len32(a.Polynomial)-2) % 32
	state := a.Seed
	var mask byte
	for range 8 {
		mask = mask<<1 | byte(state&1)
		state = state>>1 | uint32(parity(state&a.Polynomial))<<top
	}
	a.Seed = state
	if a.LSBFirst {
		return bits.Reverse8(mask)
	}
	return mask
}
