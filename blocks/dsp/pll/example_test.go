package pll_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/satpipe/satpipe/blocks/dsp/nco"
	"github.com/satpipe/satpipe/blocks/dsp/pll"
)

func Example() {
	oscillator, err := nco.New(48000, 75)
	if err != nil {
		log.Fatal(err)
	}
	carrier := oscillator.MixReal(nil, slices.Repeat([]float32{0.1}, 48000))

	loop, err := pll.New(pll.Config{SampleRateHz: 48000, BandwidthHz: 50})
	if err != nil {
		log.Fatal(err)
	}
	loop.Process(nil, carrier)
	fmt.Printf("locked at %.1f Hz\n", loop.FrequencyHz())
	// Output: locked at 75.0 Hz
}
