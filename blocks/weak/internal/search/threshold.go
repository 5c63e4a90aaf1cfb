package search

import (
	"math"
	"strconv"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/weak"
)

// leastFalseAlarms is the lowest rate that can be asked for, or is claimed.
const leastFalseAlarms = 1e-12

// Trials is the size of a search: the number of independent trials a minute
// that it amounts to, at a significance. The number grows with the
// significance, because the peaks of noise get narrower as they get higher.
type Trials func(sigmas float64) float64

// FalseAlarms returns how often a minute noise reaches a significance.
func (t Trials) FalseAlarms(sigmas float64) float64 {
	return t(sigmas) * math.Erfc(sigmas/math.Sqrt2) / 2
}

// Threshold returns the significance that noise reaches so many times a minute.
func (t Trials) Threshold(perMinute float64) float64 {
	sigmas := 12.0
	for sigmas > 3 && t.FalseAlarms(sigmas-0.002) <= perMinute {
		sigmas -= 0.002
	}
	return sigmas
}

// Sigmas returns the significance of a coherent peak that has ratio times the
// mean power of noise, which noise exceeds with a probability of exp(-ratio).
func Sigmas(ratio float64) float64 {
	if !(ratio > 1) {
		return 0
	}
	sigmas := math.Sqrt(2 * ratio)
	for range 8 { // solve exp(-ratio) = φ(z)/(z + 0.8/z), which is close to the normal tail
		sigmas = math.Sqrt(max(0.1, 2*ratio-math.Log(2*math.Pi)-2*math.Log(sigmas+0.8/sigmas)))
	}
	return sigmas
}

// Ratio is the inverse of Sigmas.
func Ratio(sigmas float64) float64 {
	return sigmas*sigmas/2 + math.Log(math.Sqrt(2*math.Pi)*(sigmas+0.8/sigmas))
}

// Detection holds what every detector reports.
type Detection struct {
	OffsetS, DurationS float64
	FrequencyHz        float64
	CN0                float64 // as a ratio, in hertz
	Sigmas             float64
}

// PDU returns the detection from a search of some size, rounded to what it can know.
func (d Detection) PDU(mode string, trials Trials) pdu.PDU {
	p := pdu.PDU{OffsetS: Round(d.OffsetS, 4), DurationS: Round(d.DurationS, 4), Transmitter: mode}
	p.Meta.Set(pdu.FrequencyHz, Round(d.FrequencyHz, 2))
	p.Meta.Set(pdu.SNRdB, Round(Decibels(d.CN0/2500), 1))
	p.Meta.Set(weak.Significance, Round(d.Sigmas, 1))
	p.Meta.Set(weak.FalseAlarms, twoDigits(max(leastFalseAlarms, trials.FalseAlarms(d.Sigmas))))
	return p
}

// Decibels converts a ratio of powers, and stays within ±100 dB.
func Decibels(ratio float64) float64 {
	if !(ratio > 1e-10) {
		return -100
	}
	return min(100, 10*math.Log10(ratio))
}

// Round keeps so many decimals.
func Round(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale)/scale + 0 // adding 0 turns -0 into 0
}

func twoDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 2, 64), 64) // it parses what it printed
	return rounded
}

// CoherentTrials returns the size of a search for a known waveform, of some
// rms bandwidth and duration, over a span of frequencies and so many seconds of
// starts a minute. It follows from the
// rate of the peaks of a smooth random field (Rice; Adler and Taylor).
func CoherentTrials(spanHz, startsS, rmsBandwidthHz, durationS float64) Trials {
	return func(sigmas float64) float64 {
		perUnit := math.Sqrt(4 * math.Pi * Ratio(sigmas))
		return startsS * rmsBandwidthHz * perUnit * (1 + spanHz*durationS/math.Sqrt(12)*perUnit)
	}
}
