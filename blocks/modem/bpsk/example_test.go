package bpsk_test

import (
	"fmt"
	"log"

	"github.com/satpipe/satpipe/blocks/dsp/nco"
	"github.com/satpipe/satpipe/blocks/modem"
	"github.com/satpipe/satpipe/blocks/modem/bpsk"
	"github.com/satpipe/satpipe/blocks/stream"
)

func Example() {
	config := bpsk.Config{SampleRateHz: 48000, BaudRate: 9600}
	modulator, err := bpsk.NewModulator(config)
	if err != nil {
		log.Fatal(err)
	}
	bits := make([]byte, 2000)
	for i := range bits {
		bits[i] = byte(i * i / 7 % 2)
	}
	mistuning, err := nco.New(48000, 2500)
	if err != nil {
		log.Fatal(err)
	}
	samples := mistuning.Mix(nil, modulator.Modulate(nil, bits))

	demodulator, err := bpsk.NewDemodulator(config)
	if err != nil {
		log.Fatal(err)
	}
	var symbols modem.Symbols
	demodulator.Process(&symbols, stream.Chunk{Complex: samples})
	fmt.Printf("carrier at %.1f kHz\n", demodulator.Measure(0, float64(len(samples))).FrequencyHz/1000)
	// Output: carrier at 2.5 kHz
}
