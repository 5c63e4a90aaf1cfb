package turbo

import (
	"encoding/hex"
	"fmt"
)

// Sizes of the one block length that this package codes.
const (
	FrameBytes = 223
	frameBits  = 8 * FrameBytes
	steps      = frameBits + 4 // of each encoder, with its termination
)

// Rate is a nominal code rate, held as its denominator.
type Rate int

// The code rates.
const (
	Half    Rate = 2
	Third   Rate = 3
	Quarter Rate = 4
	Sixth   Rate = 6
)

// Rates returns every rate, highest first.
func Rates() []Rate { return []Rate{Half, Third, Quarter, Sixth} }

// ParseRate is the inverse of String.
func ParseRate(text string) (Rate, error) {
	for _, r := range Rates() {
		if r.String() == text {
			return r, nil
		}
	}
	return 0, fmt.Errorf("the code rate must be 1/2, 1/3, 1/4 or 1/6, not %q", text)
}

// String returns the rate as a fraction, such as "1/4".
func (r Rate) String() string { return fmt.Sprintf("1/%d", int(r)) }

// CodewordBits returns the length of a codeword, without its marker.
func (r Rate) CodewordBits() int { return steps * int(r) }

// Marker returns the hard bits of the attached sync marker that precedes each
// codeword, and is neither coded nor randomised. The markers of rates 1/4 and
// 1/6 are those of 1/2 and 1/3 followed by their complements.
func (r Rate) Marker() []byte {
	packed, _ := hex.DecodeString(map[Rate]string{
		Half:    "034776C7272895B0",
		Third:   "25D5C0CE8990F6C9461BF79C",
		Quarter: "034776C7272895B0FCB88938D8D76A4F",
		Sixth:   "25D5C0CE8990F6C9461BF79CDA2A3F31766F0936B9E40863",
	}[r])
	bits := make([]byte, 8*len(packed))
	for i := range bits {
		bits[i] = bit(packed, i)
	}
	return bits
}

// bit returns bit n of data, counting from the top of the first byte.
func bit(data []byte, n int) byte { return data[n/8] >> (7 - n%8) & 1 }
