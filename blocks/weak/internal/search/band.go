// Package search holds the machinery that the weak-signal detectors share: a
// front end that cuts any stream into overlapping windows at baseband, and the
// statistics of a threshold.
package search

import (
	"fmt"
	"math"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/weak"
)

// Shape is what a kind of signal asks of a search.
type Shape struct {
	BelowHz, AboveHz float64 // how far it reaches from the frequency that is reported
	ComplexHz        float64 // complex input is searched within ± this by default
	WidestHz         float64 // the widest search that is allowed, which bounds the memory
}

// Check fills in the defaults of a search, and narrows it to the frequencies
// at which the whole signal lies within the stream.
func Check(s weak.Search, in stream.Info, shape Shape) (weak.Search, error) {
	if in.Kind != stream.Real && in.Kind != stream.Complex {
		return s, fmt.Errorf("the input must be real or complex samples, not %s", in.Kind)
	}
	if !(in.RateHz > 0) || math.IsInf(in.RateHz, 0) {
		return s, fmt.Errorf("the sample rate must be positive, not %g", in.RateHz)
	}
	if s.FalseAlarmsPerMinute == 0 {
		s.FalseAlarmsPerMinute = 0.01
	}
	if !(s.FalseAlarmsPerMinute >= leastFalseAlarms && s.FalseAlarmsPerMinute <= 100) {
		return s, fmt.Errorf("the false alarms a minute must be from %g to 100, not %g", leastFalseAlarms, s.FalseAlarmsPerMinute)
	}
	usualLow, usualHigh, bottom, top := -shape.ComplexHz, shape.ComplexHz, -in.RateHz/2, in.RateHz/2
	if in.Kind == stream.Real {
		usualLow, usualHigh, bottom = 200, 2700, 0
	}
	unset := s.LowHz == 0 && s.HighHz == 0
	if unset || math.IsNaN(s.LowHz) {
		s.LowHz = usualLow
	}
	if unset || math.IsNaN(s.HighHz) {
		s.HighHz = usualHigh
	}
	if s.LowHz > s.HighHz {
		return s, fmt.Errorf("the lowest frequency, %g Hz, is above the highest, %g Hz", s.LowHz, s.HighHz)
	}
	low, high := max(s.LowHz, bottom+shape.BelowHz), min(s.HighHz, top-shape.AboveHz)
	if low > high {
		return s, fmt.Errorf("a signal %.0f Hz wide at %g to %g Hz does not fit in this stream, which holds %g to %g Hz; check the sample rate and the frequencies",
			shape.BelowHz+shape.AboveHz, s.LowHz, s.HighHz, bottom, top)
	}
	if high-low > shape.WidestHz {
		return s, fmt.Errorf("the search is %.0f Hz wide; narrow it to %.0f Hz or less", high-low, shape.WidestHz)
	}
	s.LowHz, s.HighHz = low, high
	return s, nil
}
