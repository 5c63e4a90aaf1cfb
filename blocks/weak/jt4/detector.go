package jt4

import (
	"fmt"
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/weak"
	"github.com/satpipe/satpipe/blocks/weak/internal/search"
	"github.com/satpipe/satpipe/blocks/weak/internal/wsjt"
)

// Config describes a search. Its zero value finds any JT4G signal that does not drift.
type Config struct {
	// Search bounds the lowest tone; within ±2700 Hz by default for complex input.
	weak.Search

	SpacingHz      float64 // 0 for that of submode G
	MaxDriftHzPerS float64 // drifts up to this either way are searched; at most 5
	Message        string  // if set, only this message is sought, which gains 1 dB; as for Encode
}

const (
	// A signal that is strong enough to find is followed up to this drift, whatever is searched.
	followedDriftHzPerS = 1

	maxCandidates = 12 // that are examined in one pass over a window
	maxPasses     = 40 // over a window, each of which takes out one signal
)

// A signal is reported within 21 s of its end, and half of it is enough.
var layout = search.Layout{Signal: Symbols, Stride: 88, Margin: 3, Overhang: Symbols / 2}

// checked fills in the defaults.
func (c Config) checked(in stream.Info) (_ Config, err error) {
	if c.SpacingHz == 0 {
		c.SpacingHz = 72 * BaudRate
	}
	if !(c.SpacingHz >= BaudRate && c.SpacingHz <= 5000) {
		return c, fmt.Errorf("the tone spacing must be from %g Hz, the baud rate, to 5000 Hz, not %g", BaudRate, c.SpacingHz)
	}
	if !(c.MaxDriftHzPerS >= 0 && c.MaxDriftHzPerS <= 5) {
		return c, fmt.Errorf("the largest drift must be from 0 to 5 Hz/s, not %g", c.MaxDriftHzPerS)
	}
	c.Search, err = search.Check(c.Search, in, search.Shape{AboveHz: 3 * c.SpacingHz, ComplexHz: 2700, WidestHz: 48000})
	return c, err
}

// trials returns the size of a search. The powers of the significance are
// those of the peaks of a random field with a cusp in time; the constants are
// fitted to noise, by the false-alarm part of the benchmark.
func (c Config) trials() search.Trials {
	return func(sigmas float64) float64 {
		const polarities, perSecond, perHz, perDrift = 2, 0.9, 0.16, 1.2
		times := 60 * perSecond * sigmas * sigmas
		frequencies := 1 + (c.HighHz-c.LowHz)*perHz*sigmas
		return polarities * times * frequencies * (1 + 2*c.MaxDriftHzPerS*perDrift*sigmas)
	}
}

// Detector is a stream.Block, stream.Idler and stream.Noter that turns samples
// into detections, as package weak describes them. Their frequency is that of
// the lowest tone at the start. They also have weak.Drift and pdu.Inverted;
// pdu.Message and weak.Payload if decoded; and weak.Matched if a message was sought.
type Detector struct {
	runner    *search.Runner
	config    Config
	sought    *wsjt.Payload // nil for any message
	threshold float64

	scanner *scanner
	meter   *meter
	recent  []sighting
}

// New returns a detector for a stream of real or complex samples.
func New(in stream.Info, config Config) (*Detector, error) {
	config, err := config.checked(in)
	if err != nil {
		return nil, err
	}
	d := &Detector{config: config, threshold: config.trials().Threshold(config.FalseAlarmsPerMinute)}
	scorer := eitherTone
	if config.Message != "" {
		payload, err := wsjt.Pack(config.Message)
		if err != nil {
			return nil, err
		}
		d.sought, scorer = &payload, knownTone
	}
	reach := int(math.Ceil(max(config.MaxDriftHzPerS, followedDriftHzPerS) * DurationS / 2 / binHz))
	marginHz := float64(reach+floorReach) * binHz
	lowHz, highHz := config.LowHz-marginHz, config.HighHz+3*config.SpacingHz+marginHz
	baseband := search.NewBaseband(lowHz, highHz, BaudRate, 256)
	grid := newSpectrogram(baseband, lowHz, highHz)
	// The band bounds the frequency at the start, and the grid holds that in the middle.
	strayHz := config.MaxDriftHzPerS * DurationS / 2
	low, high := grid.bin(config.LowHz-min(strayHz, 50)-baseband.CenterHz), grid.bin(config.HighHz+min(strayHz, 50)-baseband.CenterHz)
	d.scanner = &scanner{spectrogram: grid, scorer: scorer(), pattern: newPattern(d.sought), low: low, width: high - low + 1, reach: reach}
	for tone := range d.scanner.toneBins {
		d.scanner.toneBins[tone] = int(math.Round(float64(tone) * config.SpacingHz / binHz))
	}
	d.meter = newMeter(grid, config.SpacingHz)
	d.runner, err = search.NewRunner(in, config.Search, baseband, layout, d.visit)
	return d, err
}

// Process implements stream.Block.
func (d *Detector) Process(out *stream.Chunk, in stream.Chunk) { d.runner.Process(out, in) }

// Flush implements stream.Block.
func (d *Detector) Flush(out *stream.Chunk) { d.runner.Flush(out) }

// Idle implements stream.Idler. A transmission that a pause cuts in two is
// reported a second time only if the rest of it brings the message.
func (d *Detector) Idle(out *stream.Chunk) { d.runner.Idle(out) }

// Notes implements stream.Noter.
func (d *Detector) Notes() []string { return d.runner.Notes() }

// visit takes the signals out of a window one by one, strongest first.
func (d *Detector) visit(w search.Window) {
	d.meter.Window = w
	for range maxPasses {
		d.scanner.load(w.Samples)
		t, v, found := d.strongest()
		if !found {
			return
		}
		r := d.receive(t, v)
		d.consider(r, v)
		d.meter.erase(r)
	}
	d.runner.Notef("more than %d JT4 signals start near %.0f s; the weakest were not sought", maxPasses, w.TimeS(w.From))
}

// strongest returns the first of the coarse search's peaks that bears a closer look.
func (d *Detector) strongest() (track, verdict, bool) {
	const gridLoss = 1.3 // the most that refining adds to a significance
	s, w := d.scanner, d.meter.Window
	peaks := s.peaks(w.From/s.rowLen(), (w.To+s.rowLen()-1)/s.rowLen(), drifts(d.config.MaxDriftHzPerS))
	for _, c := range peaks[:min(len(peaks), maxCandidates)] {
		if c.sigmas < d.threshold-gridLoss {
			break
		}
		tones := s.pattern.withSync(c.inverted)
		t, _ := d.meter.refine(c.track, fit{tones, designStrength, 2, d.config.MaxDriftHzPerS})
		v := judge(d.meter.measure(t, nil), &tones, s.scorer)
		if v.passes(d.threshold) && (v.contrast >= d.threshold || !d.overshadowed(c)) {
			return t, v, true
		}
	}
	if len(peaks) > 0 && !w.Paused {
		d.runner.Miss(peaks[0].sigmas, func() weak.Evidence { return d.evidence(peaks[0].track) })
	}
	return track{}, verdict{}, false
}

// overshadowed reports whether a faint candidate shares a tone with a stronger
// signal that starts too early or too late for this window to have taken it out.
func (d *Detector) overshadowed(c candidate) bool {
	s, w := d.scanner, d.meter.Window
	const overlap = (Symbols - leastPresent) * rowsPerSymbol
	grid := drifts(d.config.MaxDriftHzPerS)
	others := slices.Concat(
		s.peaks(s.row(c.track)-overlap, min(s.row(c.track)-rowsPerSymbol, w.From/s.rowLen()), grid),
		s.peaks(max(s.row(c.track)+rowsPerSymbol, w.To/s.rowLen()), s.row(c.track)+overlap, grid))
	return slices.ContainsFunc(others, func(other candidate) bool {
		return other.sigmas > c.sigmas && d.shareTones(c.middleHz, other.middleHz, 2*BaudRate+DurationS*d.config.MaxDriftHzPerS)
	})
}

// shareTones reports whether two signals have tones within some hertz of each other.
func (d *Detector) shareTones(oneHz, otherHz, withinHz float64) bool {
	apart := math.Abs(oneHz - otherHz)
	return math.Abs(apart-d.config.SpacingHz*min(3, math.Round(apart/d.config.SpacingHz))) <= withinHz
}

// receive fits a detected signal as closely as it allows, and decodes it.
func (d *Detector) receive(t track, v verdict) *reception {
	const worthwhile = 4 // the log-likelihood that a drift outside the search must add
	t = d.follow(t)
	f := fit{d.scanner.pattern.withSync(t.inverted), max(v.strength, designStrength), 3, d.config.MaxDriftHzPerS}
	if v.strength > 10 {
		f.halvings = 7 // what is left after erasing it depends on the fit
	}
	t, likelihood := d.meter.refine(t, f)
	f.driftHzPerS += followedDriftHzPerS
	if drifting, better := d.meter.refine(t, f); better > likelihood+worthwhile {
		t = drifting
	}
	r := d.meter.receive(t)
	for n := 0; n < 2 && r.spread >= 1; n++ {
		t.middleHz += r.offCenterHz()
		r = d.meter.receive(t)
	}
	r.decode()
	return r
}

// follow returns the track of a signal that was caught by only a part of its
// length, because it drifts faster than the search allows.
func (d *Detector) follow(t track) track {
	const worthwhile = 2 // standard deviations
	s := d.scanner
	best := func(grid []float64) candidate {
		for _, c := range s.peaks(s.row(t), s.row(t)+1, grid) {
			if c.inverted == t.inverted && math.Abs(c.middleHz-t.middleHz) <= BaudRate+math.Abs(c.driftHzPerS-t.driftHzPerS)*DurationS/2 {
				return c
			}
		}
		return candidate{sigmas: math.Inf(1), track: t}
	}
	if drifting := best(drifts(followedDriftHzPerS)); drifting.sigmas > worthwhile+best(drifts(d.config.MaxDriftHzPerS)).sigmas {
		return drifting.track
	}
	return t
}

// consider reports a signal, unless it is not what was sought or is not new.
func (d *Detector) consider(r *reception, v verdict) {
	seen := d.sighting(r)
	if d.repeats(seen) {
		return
	}
	d.recent = append(d.recent, seen)
	cells, tones := d.meter.measure(r.track, nil), d.scanner.pattern.withSync(r.inverted)
	where := fmt.Sprintf("at %.1f s and %.0f Hz", seen.offsetS, seen.frequencyHz)
	switch {
	case d.sought != nil && r.payload != nil && *r.payload != *d.sought:
		d.runner.Notef("the JT4 signal %s says %q, not %q", where, r.payload, d.sought)
	case d.sought != nil && r.payload == nil && cells.contradicts(&tones):
		d.runner.Notef("the JT4 signal %s does not say %q", where, d.sought)
	case r.payload == nil && cells.lopsided(&tones):
		d.runner.Notef("something %s has only some of the four tones; check the frequencies searched, the spacing and the passband", where)
	default:
		sigmas := max(v.sigmas, judge(cells, &tones, d.scanner.scorer).sigmas)
		d.runner.Report(d.describe(r, seen, sigmas), func() weak.Evidence { return d.evidence(r.track) })
	}
}

func (d *Detector) describe(r *reception, seen sighting, sigmas float64) pdu.PDU {
	p := search.Detection{
		OffsetS: seen.offsetS, DurationS: DurationS, FrequencyHz: seen.frequencyHz, CN0: r.strength * BaudRate, Sigmas: sigmas,
	}.PDU("JT4", d.config.trials())
	p.Meta.Set(weak.Drift, search.Round(r.driftHzPerS, 3))
	p.Meta.Set(pdu.Inverted, r.inverted)
	if d.sought != nil {
		p.Meta.Set(weak.Matched, d.sought.String())
	}
	if r.payload != nil {
		p.Check = pdu.Checked
		if message, ok := r.payload.Text(); ok {
			p.Meta.Set(pdu.Message, message)
		}
		p.Meta.Set(weak.Payload, r.payload.Hex())
	}
	return p
}
