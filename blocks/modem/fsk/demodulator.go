package fsk

import (
	"cmp"
	"math"

	"github.com/satpipe/satpipe/blocks/modem"
	"github.com/satpipe/satpipe/blocks/modem/internal/cpfsk"
	"github.com/satpipe/satpipe/blocks/modem/internal/nrz"
	"github.com/satpipe/satpipe/blocks/modem/internal/radio"
	"github.com/satpipe/satpipe/blocks/modem/internal/trace"
	"github.com/satpipe/satpipe/blocks/stream"
)

// widestHz is the deviation that is allowed for where it is unknown, unless half the baud rate is more.
const widestHz = 5000

// leastIncoherentIndex is where the tones are far enough apart to be told by their energy.
const leastIncoherentIndex = 1.5

// Demodulator is a modem.Demodulator.
//
// The cheap pass slices the audio, or a discriminator's output. The costly
// passes are an adaptive equaliser on that audio, and sequence detection on
// the IQ, or on the audio summed back into phase. They find a signal in IQ up
// to 3 kHz from the centre, and measure its deviation and baud rate.
type Demodulator struct {
	config Config
	period float64 // samples in a symbol
	widest float64 // the largest deviation to expect, in cycles a sample
	radio  *radio.Radio
	slicer *nrz.Slicer

	passes    []func(out *modem.Symbols, from, to float64)
	equaliser nrz.Equaliser
	tuner     radio.Tuner
	detector  cpfsk.Detector
	measured  struct{ from, to, centre float64 } // by the last sequence detection
}

// NewDemodulator returns a demodulator.
func NewDemodulator(c Config) (*Demodulator, error) {
	c.DeviationHz = math.Abs(c.DeviationHz)
	leastHz := 1.25 * c.BaudRate
	if c.IQ {
		leastHz = max(leastHz, 2*c.DeviationHz+0.5*c.BaudRate)
	}
	if err := c.check(leastHz); err != nil {
		return nil, err
	}
	deviationHz := cmp.Or(c.DeviationHz, max(widestHz, c.BaudRate/2))
	d := &Demodulator{config: c, period: c.SampleRateHz / c.BaudRate, widest: deviationHz / c.SampleRateHz}
	var err error
	d.radio, err = radio.New(radio.Config{
		Input: c.input(), Period: d.period, HalfHz: deviationHz + 0.5*c.BaudRate, LeastRateHz: 3 * c.BaudRate,
	})
	if err != nil {
		return nil, err
	}
	if d.slicer, err = nrz.NewSlicer(d.radio.Grid, d.period); err != nil {
		return nil, err
	}
	if c.IQ {
		d.passes = append(d.passes, d.detect(cpfsk.Steady), d.detect(cpfsk.Nimble), d.equalise(nrz.Nimble), d.detect(cpfsk.Incoherent))
	} else {
		d.passes = append(d.passes, d.equalise(nrz.Steady), d.detect(cpfsk.Steady), d.equalise(nrz.Nimble), d.detectScaled)
	}
	return d, nil
}

// Process makes the cheap pass.
func (d *Demodulator) Process(out *modem.Symbols, in stream.Chunk) {
	d.slicer.Process(out, d.radio.Process(in))
}

// Heard reports whether a stretch may hold a signal.
func (d *Demodulator) Heard(from, to float64) bool { return d.radio.Heard(d.slicer, from, to) }

// Passes returns the number of costly passes.
func (d *Demodulator) Passes() int { return len(d.passes) }

// Revisit makes a costly pass.
func (d *Demodulator) Revisit(out *modem.Symbols, pass int, from, to float64) {
	d.passes[pass](out, from, to)
}

func (d *Demodulator) equalise(pace nrz.Pace) func(*modem.Symbols, float64, float64) {
	return func(out *modem.Symbols, from, to float64) {
		d.equaliser.Revisit(out, d.radio.Audio(from, to), d.period, pace)
	}
}

func (d *Demodulator) detect(pace cpfsk.Pace) func(*modem.Symbols, float64, float64) {
	return func(out *modem.Symbols, from, to float64) { d.detectIn(out, d.radio.IQ(from, to), pace) }
}

// detectIn tunes to the signal in a piece and detects its sequence.
func (d *Demodulator) detectIn(out *modem.Symbols, p trace.Piece[complex64], pace cpfsk.Pace) {
	baud := 1 / d.period
	reach := d.widest + 0.4*baud + radio.SearchHz/d.config.SampleRateHz
	if !d.tuner.Look(p, reach, baud/4) {
		return
	}
	centre, half := d.tuner.Extent()
	// In steps, so that the filters need not be designed anew for every piece.
	index := max(0.5, math.Round(4*2*(half/baud-0.3))/4)
	if d.config.DeviationHz != 0 && pace == cpfsk.Steady && d.config.IQ {
		centre, index = d.tuner.Strongest(d.widest+0.4*baud), 2*d.widest/baud
	}
	if pace == cpfsk.Incoherent && index < leastIncoherentIndex {
		return
	}
	centre += d.detector.Revisit(out, d.tuner.Shift(p, centre), cpfsk.Signal{Period: d.period, Index: index, BT: bt}, pace)
	d.measured.from, d.measured.to, d.measured.centre = p.Origin, p.Place(float64(len(p.X))), centre
}

// Measure describes a frame. From audio, the SNR is that of the eye, and the
// frequency is known only if the deviation is.
func (d *Demodulator) Measure(from, to float64) modem.Measurement {
	centre, amplitude := d.slicer.Levels(from, to)
	m := modem.Measurement{SNRdB: d.radio.SNRdB(d.slicer, from, to), FrequencyHz: d.radio.Hz(centre)}
	switch {
	case d.config.IQ && to > d.measured.from && to <= d.measured.to:
		m.FrequencyHz = d.measured.centre * d.config.SampleRateHz
	case !d.config.IQ && d.config.DeviationHz != 0:
		m.FrequencyHz = centre / amplitude * d.config.DeviationHz
	}
	return m
}
