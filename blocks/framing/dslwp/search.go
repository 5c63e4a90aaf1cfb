package dslwp

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
	"github.com/satpipe/satpipe/blocks/internal/correlator"
	"github.com/satpipe/satpipe/blocks/modem/gmsk"
)

// Markers are sought a hop at a time. The carrier is sought in the eight
// seconds that any frame starting in that hop fills for the most part.
const (
	hopSamples       = 16384
	carrierFrom      = 6144
	lookAheadSamples = carrierFrom + 32768

	carrierThreshold = 1.8 // which noise alone exceeds in about half the hops
	mostCarriers     = 2
	jumpReachHz      = 36 // how far from the carrier its marker is sought
	markerThreshold  = 10 // over the mean power of the correlation
	mostPeaks        = 6  // of a hop, that are demodulated to weigh their evidence
	screenS          = 5  // how much of their signal that takes
)

// Levels of evidence: the log-likelihood ratio between a marker and random bits.
// Weak data reaches x about exp(5.5-x) times a second. At the decoding
// threshold a true marker has 28 ± 7.
const (
	worthDecoding  = 3
	worthReporting = 11
	convincing     = 16
)

// modem holds what receives one baud rate.
type modem struct {
	baudRate float64
	perBit   float64 // samples
	finder   *gmsk.Finder
	demod    *gmsk.Demodulator
	formats  []*format
}

// format is one of the ways in which a frame may have been sent.
type format struct {
	*modem
	rate       turbo.Rate
	mirrored   bool
	marker     []byte
	correlator *correlator.Correlator
}

func (f *format) bits() int { return len(f.marker) + f.rate.CodewordBits() }

func newModem(baudRate float64) (*modem, error) {
	config := gmsk.Config{SampleRateHz: workRateHz, BaudRate: baudRate}
	m := &modem{baudRate: baudRate, perBit: workRateHz / baudRate}
	modulator, err := gmsk.NewModulator(config)
	if err != nil {
		return nil, err
	}
	if m.finder, err = gmsk.NewFinder(config); err != nil {
		return nil, err
	}
	if m.demod, err = gmsk.NewDemodulator(config); err != nil {
		return nil, err
	}
	for _, rate := range turbo.Rates() {
		template := modulator.Modulate(nil, rate.Marker())
		clear(template[:int(m.perBit)]) // the first channel bit depends on what went before
		for _, mirrored := range []bool{false, true} {
			c, err := correlator.New(correlator.Config{SampleRateHz: workRateHz, BandwidthHz: 2 * baudRate}, template)
			if err != nil {
				return nil, err
			}
			m.formats = append(m.formats, &format{m, rate, mirrored, rate.Marker(), c})
			for i, v := range template {
				template[i] = complex64(cmplx.Conj(complex128(v)))
			}
		}
	}
	return m, nil
}

// carrier is a frequency at which there may be a signal of one baud rate.
type carrier struct {
	gmsk.Carrier
	modem *modem
}

// findCarriers returns the strongest carriers whose marker searches would differ.
func (r *Receiver) findCarriers(samples []complex64) []carrier {
	var all, best []carrier
	for _, m := range r.modems {
		for _, c := range m.finder.Find(nil, samples, r.lowHz, r.highHz, carrierThreshold) {
			all = append(all, carrier{c, m})
		}
	}
	slices.SortStableFunc(all, func(a, b carrier) int { return cmp.Compare(b.Strength, a.Strength) })
	for _, c := range all {
		if len(best) < mostCarriers && !slices.ContainsFunc(best, func(b carrier) bool {
			return b.modem == c.modem && math.Abs(b.FrequencyHz-c.FrequencyHz) < 5
		}) {
			best = append(best, c)
		}
	}
	return best
}

// search adds a candidate for each marker that may start in the hop at the cursor.
func (r *Receiver) search() {
	type match struct {
		correlator.Peak
		format *format
	}
	const margin = 256 // samples before the hop, for refining and demodulating
	samples := r.excerpt(r.cursor-margin, r.cursor+lookAheadSamples)
	var matches []match
	for _, c := range r.findCarriers(samples[margin+carrierFrom:]) {
		for _, f := range c.modem.formats {
			hop := samples[margin:][:hopSamples+f.correlator.Len()]
			peaks := f.correlator.Peaks(nil, hop, c.FrequencyHz-jumpReachHz, c.FrequencyHz+jumpReachHz, markerThreshold)
			for _, p := range peaks[:min(len(peaks), mostPeaks)] {
				p.Start += margin
				if m := (match{p, f}); !slices.Contains(matches, m) {
					matches = append(matches, m)
				}
			}
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(b.Ratio(), a.Ratio()) })
	for _, m := range matches[:min(len(matches), mostPeaks)] {
		f, p := m.format, m.format.correlator.Refine(samples, m.Peak)
		burst := f.demod.Demodulate(samples, p.Start, p.FrequencyHz, int(screenS*f.baudRate), 0)
		if evidence := f.orient(burst.LLR); evidence >= worthDecoding {
			r.propose(candidate{format: f, start: float64(r.cursor-margin) + burst.Start, hz: p.FrequencyHz, evidence: evidence})
		}
	}
}

// orient undoes a mirrored spectrum, gives llr the polarity in which it starts
// with the marker, and returns the evidence that it does.
func (f *format) orient(llr []float32) (evidence float64) {
	for k := 0; f.mirrored && k < len(llr); k += 2 {
		llr[k] = -llr[k]
	}
	var upright, inverted float64
	for k, bit := range f.marker[:min(len(llr), len(f.marker))] {
		v := float64(llr[k]) * sign(bit)
		upright, inverted = upright+support(v), inverted+support(-v)
	}
	if inverted > upright {
		negate(llr)
	}
	return max(upright, inverted)
}

func negate(llr []float32) {
	for k := range llr {
		llr[k] = -llr[k]
	}
}
