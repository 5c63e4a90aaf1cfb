// Package scrambler whitens bits and restores them.
//
// A multiplicative scrambler, such as G3RUH's, runs without a break and
// synchronises by itself. An additive one, such as the CCSDS randomiser or PN9,
// is a fixed sequence that is XORed with each frame from its start.
package scrambler

import (
	"fmt"
	"math/bits"

	"github.com/satpipe/satpipe/blocks/fec/internal/softbit"
)

const maxDelay = 32

// Multiplicative is a self-synchronising scrambler or descrambler: a channel
// bit is the data bit XOR the channel bits at certain delays. One value serves
// one direction. In every method, dst may be in[:0].
type Multiplicative struct {
	delays []uint
	taps   uint32 // bit d-1 is set for delay d
	past   uint32 // hard channel bits, the latest lowest

	pastSoft [maxDelay]float32 // a ring of soft channel bits
	next     uint              // where the next one goes
}

// NewMultiplicative returns the scrambler whose polynomial is 1 plus x to the
// power of each delay.
func NewMultiplicative(delays ...int) (*Multiplicative, error) {
	if len(delays) == 0 {
		return nil, fmt.Errorf("a multiplicative scrambler needs at least one delay")
	}
	m := &Multiplicative{}
	for _, delay := range delays {
		if delay < 1 || delay > maxDelay || m.taps>>(delay-1)&1 != 0 {
			return nil, fmt.Errorf("a scrambler's delays must be distinct and from 1 to %d, not %v", maxDelay, delays)
		}
		m.delays = append(m.delays, uint(delay))
		m.taps |= 1 << (delay - 1)
	}
	return m, nil
}

// NewG3RUH returns the scrambler of 9600 baud packet radio, 1 + x^12 + x^17.
func NewG3RUH() *Multiplicative {
	m, _ := NewMultiplicative(12, 17) // these delays are valid
	return m
}

// Scramble appends the channel bit for each hard data bit.
func (m *Multiplicative) Scramble(dst, in []byte) []byte {
	for _, bit := range in {
		bit ^= parity(m.past & m.taps)
		m.past = m.past<<1 | uint32(bit)
		dst = append(dst, bit)
	}
	return dst
}

// Descramble appends the data bit for each hard channel bit.
func (m *Multiplicative) Descramble(dst, in []byte) []byte {
	for _, bit := range in {
		dst = append(dst, bit^parity(m.past&m.taps))
		m.past = m.past<<1 | uint32(bit)
	}
	return dst
}

// DescrambleSoft appends the data bit for each soft channel bit. It is as
// reliable as the weakest bit that went into it, and so unknown until the
// longest delay has passed.
func (m *Multiplicative) DescrambleSoft(dst, in []float32) []float32 {
	for _, channel := range in {
		data := channel
		for _, delay := range m.delays {
			data = softbit.XOR(data, m.pastSoft[(m.next-delay)%maxDelay])
		}
		m.pastSoft[m.next%maxDelay] = channel
		m.next++
		dst = append(dst, data)
	}
	return dst
}

// Reset forgets all input.
func (m *Multiplicative) Reset() { *m = Multiplicative{delays: m.delays, taps: m.taps} }

func parity(word uint32) byte { return byte(bits.OnesCount32(word) & 1) }
