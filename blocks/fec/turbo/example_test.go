package turbo_test

import (
	"fmt"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
)

// A frame comes through although every tenth bit of its codeword is wrong.
func Example() {
	var frame [turbo.FrameBytes]byte
	copy(frame[:], "from the Moon")
	var llr []float32
	for i, bit := range turbo.Encode(nil, &frame, turbo.Quarter) {
		if i%10 == 0 {
			bit ^= 1
		}
		llr = append(llr, 4*float32(bit)-2)
	}
	result := turbo.NewDecoder().Decode(llr, turbo.Quarter)
	fmt.Printf("%s, with %d bits in doubt\n", result.Frame[:13], result.Doubtful)
	// Output: from the Moon, with 0 bits in doubt
}
