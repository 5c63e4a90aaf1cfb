// Package fsk demodulates and makes binary FSK, GFSK and GMSK, at any baud
// rate, from IQ or from an FM receiver's audio. A 1 is the upper tone.
package fsk

import (
	"cmp"
	"fmt"
	"math"

	"github.com/satpipe/satpipe/blocks/modem/internal/cpfsk"
	"github.com/satpipe/satpipe/blocks/stream"
)

// bt is the bandwidth-time product of the usual Gaussian pulse filter.
const bt = 0.5

// Config describes a transmitter and the stream that holds its signal.
type Config struct {
	SampleRateHz float64
	IQ           bool // the demodulator's input is IQ, and not audio
	BaudRate     float64
	DeviationHz  float64 // of each tone from the centre; 0 if unknown. A modulator inverts if it is negative
}

// check refuses a sample rate below leastHz, among other things.
func (c Config) check(leastHz float64) error {
	if !(c.BaudRate >= 1 && c.BaudRate <= 1e8) {
		return fmt.Errorf("the baud rate must be from 1 to 1e8, not %g", c.BaudRate)
	}
	if !(math.Abs(c.DeviationHz) <= 100*c.BaudRate) {
		return fmt.Errorf("a deviation of %g Hz is over 100 times the baud rate", c.DeviationHz)
	}
	if !(c.SampleRateHz >= leastHz) {
		return fmt.Errorf("a sample rate of %g Hz is too low for FSK at %g baud, which needs at least %.0f Hz; record or send at a higher rate",
			c.SampleRateHz, c.BaudRate, math.Ceil(leastHz))
	}
	if c.SampleRateHz > 2000*c.BaudRate {
		return fmt.Errorf("a sample rate of %g Hz is over 2000 times the baud rate; resample to a lower rate", c.SampleRateHz)
	}
	return nil
}

func (c Config) input() stream.Info {
	if c.IQ {
		return stream.Info{Kind: stream.Complex, RateHz: c.SampleRateHz}
	}
	return stream.Info{Kind: stream.Real, RateHz: c.SampleRateHz}
}

// Modulator makes GFSK with BT = 0.5.
type Modulator struct{ signal cpfsk.Signal }

// NewModulator returns a modulator. An unknown deviation is a third of the baud rate.
func NewModulator(c Config) (*Modulator, error) {
	deviation := cmp.Or(c.DeviationHz, c.BaudRate/3)
	if err := c.check(2*math.Abs(deviation) + c.BaudRate); err != nil {
		return nil, err
	}
	return &Modulator{cpfsk.Signal{Period: c.SampleRateHz / c.BaudRate, Index: 2 * deviation / c.BaudRate, BT: bt}}, nil
}

// Modulate appends one burst at complex baseband.
func (m *Modulator) Modulate(out []complex64, bits []byte) []complex64 {
	return cpfsk.Modulate(out, bits, m.signal)
}
