// Package weak holds what the detectors of weak signals have in common. The
// detectors themselves are in the packages below it.
//
// A detector is a stream.Block from real or complex samples to PDUs that have
// no Data. A PDU's OffsetS is the start of the signal, and its Meta holds
// pdu.FrequencyHz, pdu.SNRdB (in 2500 Hz), Significance and FalseAlarms.
package weak

// Names of the Meta fields that detectors set, besides those of package pdu.
const (
	// Significance is a float64: noise scores as high, at one given time and
	// frequency, as seldom as a normal variable exceeds so many standard deviations.
	Significance = "significance"
	// FalseAlarms is a float64: how often a minute noise scores as high anywhere in
	// the search. It stops at 1e-12.
	FalseAlarms = "false_alarms_per_minute"
	// Drift is a float64, in hertz a second.
	Drift = "drift_hz_per_s"
	// CN0 is a float64: the signal's power over the noise density, in dB-Hz.
	CN0 = "cn0_dbhz"
	// Matched is a string: the known message whose tones were found.
	Matched = "matched"
	// Payload is a string: the 72 decoded bits in hexadecimal.
	Payload = "payload"
)

// Search says where a detector looks, and how sure it must be.
type Search struct {
	// LowHz and HighHz bound the frequency that a detection reports. If both
	// are 0, real input is searched from 200 to 2700 Hz, and complex input
	// in a band about 0 Hz that each detector states. NaN leaves just one so.
	LowHz, HighHz float64

	// FalseAlarmsPerMinute is the most that noise may give; 0 for 0.01.
	FalseAlarmsPerMinute float64

	// Inspect, if set, is shown the evidence for each detection. If the stream
	// ends with none, it is shown the best candidate.
	Inspect func(Evidence)
}

// Evidence is what a person needs to judge a detection by eye.
type Evidence struct {
	Detected bool // false for a candidate that was not reported

	Score       string // what the curves show
	Threshold   float64
	ByTime      Curve // against the start in seconds, at the signal's frequency
	ByFrequency Curve // against hertz, at the signal's start

	Waterfall Waterfall
	Tracks    []Curve // hertz against seconds: where the signal's tones or edges lie

	Wiped Curve // dB over the noise against hertz, with the modulation removed; may be empty
}

// Curve is a function given at some points.
type Curve struct{ X, Y []float64 }

// Add appends a point.
func (c *Curve) Add(x, y float64) { c.X, c.Y = append(c.X, x), append(c.Y, y) }

// Waterfall is a series of power spectra.
type Waterfall struct {
	Power         [][]float32
	StartS, StepS float64 // the middle of the first spectrum, and the time from one to the next
	LowHz, BinHz  float64 // the middle of the first bin, and the width of each
}
