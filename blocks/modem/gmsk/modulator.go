// Package gmsk modulates and coherently demodulates precoded GMSK, as CCSDS
// 413.0-G describes it and DSLWP-B sent it.
//
// The modulation index is one half. The precoder undoes the differential
// coding that is inherent in MSK, so the signal is close to offset QPSK with
// the data bits on alternate arms, and has the error rate of BPSK.
//
// Bit k of a burst occupies the time from k to k+1 bit periods: its frequency
// pulse is centred on k+½, and the phase shows its value best at k+1.
package gmsk

import (
	"fmt"
	"math"
)

// Config describes a signal.
type Config struct {
	SampleRateHz float64
	BaudRate     float64
	BT           float64 // the Gaussian filter's bandwidth times the bit period; 0 for 0.5
}

// checked returns c with its defaults filled in.
func (c Config) checked() (Config, error) {
	if c.BT == 0 {
		c.BT = 0.5
	}
	switch {
	case !(c.BaudRate > 0):
		return c, fmt.Errorf("gmsk: the baud rate must be positive, not %g", c.BaudRate)
	case !(c.SampleRateHz >= 2*c.BaudRate) || math.IsInf(c.SampleRateHz, 0):
		return c, fmt.Errorf("gmsk: %g baud needs at least %g samples a second, not %g", c.BaudRate, 2*c.BaudRate, c.SampleRateHz)
	case !(c.BT >= 0.25 && c.BT <= 1):
		return c, fmt.Errorf("gmsk: BT must be from 0.25 to 1, not %g", c.BT)
	}
	return c, nil
}

// Precode appends the channel bits a[k] = d[k] ^ d[k-1] ^ (k is even) of the
// data bits d, taking d[-1] as 0. A channel bit of 1 is the higher frequency.
func Precode(out, bits []byte) []byte {
	var previous byte
	for k, bit := range bits {
		out = append(out, bit^previous^byte(^k&1))
		previous = bit
	}
	return out
}

const (
	pulseBits  = 5   // the length of the frequency pulse, which is odd
	pulseSteps = 128 // entries a bit in the table of the phase pulse
)

// Modulator precodes and modulates bursts, at any number of samples a bit.
type Modulator struct {
	samplesPerBit float64
	phasePulse    [pulseBits*pulseSteps + 2]float64 // one bit's share of its quarter turn, from 0 to 1
}

// NewModulator returns a modulator.
func NewModulator(config Config) (*Modulator, error) {
	config, err := config.checked()
	if err != nil {
		return nil, err
	}
	m := &Modulator{samplesPerBit: config.SampleRateHz / config.BaudRate}
	sigma := math.Sqrt(math.Ln2) / (2 * math.Pi * config.BT)
	// ramp is the second integral of the Gaussian. The frequency pulse is the
	// Gaussian convolved with one bit, so its integral is a difference of ramps.
	ramp := func(t float64) float64 {
		x := t / (sigma * math.Sqrt2)
		return t*math.Erfc(-x)/2 + sigma*math.Exp(-x*x)/math.Sqrt(2*math.Pi)
	}
	for i := range m.phasePulse {
		t := float64(i)/pulseSteps - pulseBits/2.0
		m.phasePulse[i] = ramp(t+0.5) - ramp(t-0.5)
	}
	return m, nil
}

// Modulate precodes the data bits and appends their burst, at unit power. The
// first sample is at the start of the first bit, with no delay, and the last
// is within the last bit. At the end of bit k the signal is near
// (2·bits[k]-1)·j for even k, and near 2·bits[k]-1 for odd k.
func (m *Modulator) Modulate(out []complex64, bits []byte) []complex64 {
	channel := Precode(make([]byte, 0, len(bits)), bits)
	turn := func(k int) int { return 2*int(channel[k]) - 1 }
	settled, quarters := 0, 2 // bits whose pulses are over, and the phase that they left
	for n := range int(math.Ceil(float64(len(bits)) * m.samplesPerBit)) {
		t := float64(n) / m.samplesPerBit
		for ; settled < int(t)-pulseBits/2; settled++ {
			quarters = (quarters + turn(settled)) & 3
		}
		phase := float64(quarters)
		for k := settled; k <= min(int(t)+pulseBits/2, len(bits)-1); k++ {
			at := (t - float64(k-pulseBits/2)) * pulseSteps
			i := int(at)
			phase += float64(turn(k)) * (m.phasePulse[i] + (at-float64(i))*(m.phasePulse[i+1]-m.phasePulse[i]))
		}
		sin, cos := math.Sincos(phase * math.Pi / 2)
		out = append(out, complex(float32(cos), float32(sin)))
	}
	return out
}
