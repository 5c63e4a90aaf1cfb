package jt4

import (
	"math"
	"sync"
)

// Throughout, a cell's power is in units of the noise, and a signal's strength
// is its Es/N0 as a ratio: the power that it adds to its cell.
const (
	// designStrength is what the score is tuned for: -29.8 dB in 2500 Hz, the edge of detection.
	designStrength = 0.6
	// maxPower limits the say of any one cell. Noise exceeds it once in 160,000.
	maxPower = 12
)

// logLikelihood returns ln I0(2·sqrt(strength·power)). Less the strength, that
// is the log-likelihood ratio of a tone of unknown phase against noise alone.
func logLikelihood(strength, power float64) float64 {
	x := strength * power
	if x > 25 {
		arg := 2 * math.Sqrt(x)
		return arg - math.Log(2*math.Pi*arg)/2 + 1/(8*arg)
	}
	sum := 1.0
	for k, term := 1.0, x; term > 1e-7*sum; k++ {
		sum += term
		term *= x / ((k + 1) * (k + 1))
	}
	return math.Log(sum)
}

// logSum returns ln(exp(a) + exp(b)).
func logSum(a, b float64) float64 { return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) }

// Power is quantised to look up a score.
const (
	stepsPerUnit = 8
	powerSteps   = maxPower * stepsPerUnit
)

// scorer gives each symbol a score that, on noise, has a mean of 0 and a variance of 1.
type scorer struct {
	known    bool // the second cell is ignored
	mean, sd float64
	skew     float64
	table    [powerSteps][powerSteps]float32
}

// The scorers for an unknown message, which has two cells a symbol, and for a known one.
var (
	eitherTone = sync.OnceValue(func() *scorer { return newScorer(false) })
	knownTone  = sync.OnceValue(func() *scorer { return newScorer(true) })
)

func newScorer(known bool) *scorer {
	s := &scorer{known: known, sd: 1}
	// Each step of power stands at its mean under the exponential law of noise.
	const width = 1.0 / stepsPerUnit
	power := func(step int) float64 { return float64(step)*width + width/2 - width*width/12 }
	var moments [4]float64
	for i := range powerSteps {
		for j := range powerSteps {
			score, weight := s.score(power(i), power(j)), math.Exp(-power(i)-power(j))
			s.table[i][j] = float32(score)
			for order := range moments {
				moments[order] += weight
				weight *= score
			}
		}
	}
	s.mean = moments[1] / moments[0]
	s.sd = math.Sqrt(moments[2]/moments[0] - s.mean*s.mean)
	s.skew = (moments[3]/moments[0] - 3*s.mean*s.sd*s.sd - math.Pow(s.mean, 3)) / math.Pow(s.sd, 3)
	for i := range s.table {
		for j, score := range s.table[i] {
			s.table[i][j] = float32((float64(score) - s.mean) / s.sd)
		}
	}
	return s
}

func (s *scorer) score(first, second float64) float64 {
	score := logLikelihood(designStrength, min(first, maxPower))
	if !s.known {
		score = logSum(score, logLikelihood(designStrength, min(second, maxPower)))
	}
	return (score - s.mean) / s.sd
}

// sigmas returns the significance of the sum of n scores.
func (s *scorer) sigmas(sum float64, n int) float64 {
	root := math.Sqrt(float64(max(n, 1)))
	return normalEquivalent(sum/root, s.skew/root)
}

// excessSigmas returns the significance of the total power of n cells.
func excessSigmas(total float64, n int) float64 {
	root := math.Sqrt(float64(max(n, 1)))
	return normalEquivalent((total-float64(n))/root, 2/root)
}

// normalEquivalent corrects a standardised variable for its skew, by taking it
// for a gamma variable (the cube root of Wilson and Hilferty).
func normalEquivalent(x, skew float64) float64 {
	return 6/skew*(math.Cbrt(1+skew*x/2)-1) + skew/6
}
