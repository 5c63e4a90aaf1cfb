// Package jt4 finds, measures and decodes JT4, the weak-signal mode of WSJT
// that DSLWP-B sent from lunar orbit.
//
// A transmission is 206 symbols of 4-FSK at 4.375 baud. The low bit of each
// tone's number follows a fixed sync pattern, or its inverse, and the high bit
// carries a 72-bit message under a convolutional code.
//
// The Detector scores every start, frequency and drift by the likelihood that
// one of the two tones which the sync pattern allows is present in each
// symbol. It refines the best candidates on the samples, checks that the tones
// which should be silent are, decodes, takes the signal out and looks again.
package jt4

import (
	"fmt"
	"strings"

	"github.com/satpipe/satpipe/blocks/weak/internal/wsjt"
)

// Facts of the mode.
const (
	BaudRate  = 4.375
	Symbols   = wsjt.CodedBits
	DurationS = Symbols / BaudRate

	// DSLWPSpacingHz is the tone spacing of DSLWP-B, a little under that of submode G.
	DSLWPSpacingHz = 312.5
)

const syncBits = "0001100011011001010000000110000000000001011011010111110100010010011111000101000111101100100011010101010" +
	"1111101010110101011100101101111000011011000111011101110010001101100100011111100110000110001011011110101"

// SpacingHz returns the tone spacing of a submode, "A" to "G".
func SpacingHz(submode string) (float64, error) {
	i := strings.Index("ABCDEFG", strings.ToUpper(submode))
	if i < 0 || len(submode) != 1 {
		return 0, fmt.Errorf("the submode must be a letter from A to G, not %q", submode)
	}
	return BaudRate * [...]float64{1, 2, 4, 9, 18, 36, 72}[i], nil
}

// Encode returns the tone numbers, 0 to 3, that WSJT-X sends for a message: a
// standard one such as "CQ EA4GPZ IN80", free text of which 13 characters are
// kept, or a payload as 18 hexadecimal digits.
func Encode(message string) ([]byte, error) {
	payload, err := wsjt.Pack(message)
	if err != nil {
		return nil, err
	}
	// WSJT-X marks what looks like a signal report by inverting the sync pattern.
	before, after, _ := strings.Cut(wsjt.Tidy(message), "-")
	inverted := len(before) >= 8 && after != "" && after[0] >= '0' && after[0] <= '3'
	tones := newPattern(&payload).withSync(inverted)
	return tones.tone[:], nil
}

// pattern says which tones a transmission may use.
type pattern struct {
	tone  [Symbols]byte
	known bool // if not, the tone two above may be sent instead
}

// newPattern returns the tones of a payload or, given nil, of any message.
func newPattern(payload *wsjt.Payload) pattern {
	p := pattern{known: payload != nil}
	var data [Symbols]byte
	if p.known {
		data = payload.Encode()
	}
	for k := range p.tone {
		p.tone[k] = 2*data[k] + syncBits[k] - '0'
	}
	return p
}

func (p pattern) withSync(inverted bool) pattern {
	if inverted {
		for k := range p.tone {
			p.tone[k] ^= 1
		}
	}
	return p
}

// allows reports whether symbol k may be on a tone.
func (p *pattern) allows(k, tone int) bool {
	return tone == int(p.tone[k]) || !p.known && tone == int(p.tone[k])+2
}

// track is where a transmission lies in a window.
type track struct {
	start       int     // an index into the window's samples
	middleHz    float64 // the lowest tone halfway through, at baseband
	driftHzPerS float64
	inverted    bool
	loud        bool // it outweighs the noise, and is measured by plain power
}

// lowestHz returns the frequency of the lowest tone so many symbols after the start.
func (t track) lowestHz(symbols float64) float64 {
	return t.middleHz + t.driftHzPerS*(symbols-Symbols/2)/BaudRate
}
