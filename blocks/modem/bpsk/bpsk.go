// Package bpsk sends and receives binary phase-shift keying: plain or
// differential, with or without Manchester coding.
//
// The demodulator has no loops to pull in. It finds the carrier as a line in
// the spectrum of the squared signal, the clock as a line in the envelope
// (Oerder and Meyr, 1988), and the phase by smoothing squared symbols (Viterbi
// and Viterbi, 1983). Each estimate uses samples on both sides of a symbol, so a
// burst needs no preamble. Below the line code, which is undone last, the unit
// is the chip: a symbol, or half of a Manchester symbol.
package bpsk

import (
	"fmt"
	"math"
)

// rollOff is that of the modulator's root-raised-cosine pulses.
const rollOff = 0.35

// The limits of Config.BaudRate.
const (
	minBaudRate = 10
	maxBaudRate = 1e7
)

// Config describes a link.
type Config struct {
	SampleRateHz float64
	BaudRate     float64 // bits a second, before Manchester coding
	Differential bool    // a 0 is sent as a change of phase, and a 1 as none
	Manchester   bool    // each symbol is sent as itself and then its opposite

	// Real tells a demodulator that its input is SSB audio and not IQ.
	Real bool
	// CarrierHz is where a demodulator expects the carrier. In audio, 0 means
	// at UsualAudioHz or at 12 kHz, where SatNOGS records it.
	CarrierHz float64
}

// wideAudioHz is the centre of the audio of a receiver that passes 24 kHz.
const wideAudioHz = 12000

// UsualAudioHz returns where such a signal is usually tuned in SSB audio:
// 1500 Hz if it fits a voice receiver, and 12 kHz if not.
func (c Config) UsualAudioHz() float64 {
	if c.chipRateHz() <= 2400 {
		return 1500
	}
	return wideAudioHz
}

func (c Config) chipsPerSymbol() int {
	if c.Manchester {
		return 2
	}
	return 1
}

func (c Config) chipRateHz() float64 { return c.BaudRate * float64(c.chipsPerSymbol()) }

func (c Config) check() error {
	if !(c.BaudRate >= minBaudRate && c.BaudRate <= maxBaudRate) {
		return fmt.Errorf("the baud rate of BPSK must be %d to %.0f, not %g", minBaudRate, maxBaudRate, c.BaudRate)
	}
	leastHz := 1.25 * c.chipRateHz()
	if c.Real {
		leastHz *= 2
	}
	if !(c.SampleRateHz >= leastHz) || math.IsInf(c.SampleRateHz, 0) {
		return fmt.Errorf("a sample rate of %.10g Hz is too low for %.10g baud BPSK; it needs at least %.10g Hz",
			c.SampleRateHz, c.BaudRate, leastHz)
	}
	return nil
}
