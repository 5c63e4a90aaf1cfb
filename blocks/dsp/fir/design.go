package fir

import "math"

// stopbandDB is how far LowPass holds down what it rejects.
const stopbandDB = 65

// LowPass designs a Kaiser-windowed filter with an odd number of taps and unit
// gain. It is 6 dB down at cutoffHz, in the middle of a transition band of
// width transitionHz, and about 65 dB down beyond it. All arguments must be positive.
func LowPass(rateHz, cutoffHz, transitionHz float64) []float32 {
	return LowPassAt(rateHz, cutoffHz, LowPassLength(rateHz, transitionHz), 0)
}

// LowPassLength returns the number of taps that LowPass gives, by Kaiser's formula.
func LowPassLength(rateHz, transitionHz float64) int {
	order := (stopbandDB - 7.95) / (2.285 * 2 * math.Pi * transitionHz / rateHz)
	return 2*int(min(math.Ceil(order/2), 1<<29)) + 1
}

// LowPassAt is LowPass with a given number of taps, whose peak lies offset
// samples after their middle. With an offset within ±0.5 it interpolates.
func LowPassAt(rateHz, cutoffHz float64, length int, offset float64) []float32 {
	const beta = 0.1102 * (stopbandDB - 8.7)
	return sample(length, func(t float64) float64 {
		t -= offset
		edge := 2 * t / float64(length)
		return sinc(2*cutoffHz/rateHz*t) * besselI0(beta*math.Sqrt(max(0, 1-edge*edge)))
	})
}

// RootRaisedCosine designs the filter for a roll-off between 0 and 1. It spans
// about the given number of symbols, with an odd number of taps and unit gain.
func RootRaisedCosine(samplesPerSymbol, rollOff float64, symbols int) []float32 {
	return sample(oddLength(samplesPerSymbol, symbols), func(t float64) float64 {
		return RootRaisedCosinePulse(t/samplesPerSymbol, rollOff)
	})
}

// RootRaisedCosinePulse returns the pulse of unit energy, t symbols from its centre.
func RootRaisedCosinePulse(t, rollOff float64) float64 {
	// This form of the usual quotient has no points where it is 0/0.
	return (1-rollOff)*sinc((1-rollOff)*t) +
		rollOff*(sinc(rollOff*t+0.25)*math.Cos(math.Pi*(t+0.25))+sinc(rollOff*t-0.25)*math.Cos(math.Pi*(t-0.25)))
}

func oddLength(samplesPerSymbol float64, symbols int) int {
	return int(samplesPerSymbol*float64(symbols)) | 1
}

// sample evaluates a pulse around its middle and scales the taps to sum to 1.
func sample(length int, pulse func(t float64) float64) []float32 {
	taps, sum := make([]float32, length), 0.0
	for i := range taps {
		taps[i] = float32(pulse(float64(i) - float64(length-1)/2))
		sum += float64(taps[i])
	}
	for i := range taps {
		taps[i] /= float32(sum)
	}
	return taps
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// besselI0 is the modified Bessel function of order 0, by its power series.
func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-9*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
