package fir_test

import (
	"fmt"
	"log"
	"math"

	"github.com/satpipe/satpipe/blocks/dsp/fir"
)

// A low-pass filter takes a 9 kHz tone off a steady level, and keeps one sample in six.
func Example() {
	filter, err := fir.New[float32](fir.LowPass(48000, 3000, 1000), 6)
	if err != nil {
		log.Fatal(err)
	}
	in := make([]float32, 4800)
	for i := range in {
		in[i] = 0.25 + float32(math.Sin(2*math.Pi*9000*float64(i)/48000))
	}
	out := filter.Process(nil, in)
	fmt.Printf("%d samples, ending in %.2f\n", len(out), out[len(out)-3:])
	// Output: 800 samples, ending in [0.25 0.25 0.25]
}
