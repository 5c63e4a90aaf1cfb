package sgp4

import (
	"math"

	"github.com/satpipe/satpipe/blocks/orbit"
)

const earthSpin = 4.37526908801129966e-3 // radians a minute

// resonance integrates the effect of the tesseral harmonics on an orbit of one
// or two revolutions a day. Its variable is the slow angle
// λ = M + perigees·ω + nodes·(Ω - sidereal time).
type resonance struct {
	terms           []harmonic
	perigees, nodes float64

	λ0, drift             float64 // λ at the epoch, and its rate less the mean motion
	n0, sidereal0         float64
	perigee0, perigeeRate float64
}

// harmonic adds size·sin(perigees·ω + order·λ - phase) to the rate of the mean motion.
type harmonic struct{ size, perigees, order, phase float64 }

func newResonance(p *Propagator, lunisolar mean) *resonance {
	m := p.epoch
	r := &resonance{n0: m.n, sidereal0: orbit.SiderealAngle(p.elements.Epoch), perigee0: m.perigee, perigeeRate: p.perigeeRate}
	switch {
	case m.n > 0.0034906585 && m.n < 0.0052359877:
		r.terms, r.perigees, r.nodes = dailyHarmonics(m), 1, 1
	case m.n >= 8.26e-3 && m.n <= 9.24e-3 && m.e >= 0.5:
		r.terms, r.perigees, r.nodes = halfDailyHarmonics(m), 0, 2
	default:
		return nil
	}
	r.λ0 = math.Mod(m.anomaly+r.perigees*m.perigee+r.nodes*(m.node-r.sidereal0), turn)
	r.drift = p.anomalyRate + lunisolar.anomaly + r.perigees*(p.perigeeRate+lunisolar.perigee) +
		r.nodes*(p.nodeRate+lunisolar.node-earthSpin) - m.n
	return r
}

// apply sets the mean motion and anomaly, stepping from the epoch half a day at a time.
func (r *resonance) apply(m *mean, t float64) {
	λ, n, now := r.λ0, r.n0, 0.0
	for last := false; !last; {
		step := math.Copysign(720, t)
		if last = math.Abs(t-now) < 720; last {
			step = t - now
		}
		var nRate, slope float64 // slope is that of nRate against λ
		for _, h := range r.terms {
			sin, cos := math.Sincos(h.perigees*(r.perigee0+r.perigeeRate*now) + h.order*λ - h.phase)
			nRate += h.size * sin
			slope += h.size * h.order * cos
		}
		λRate := n + r.drift
		λ += step * (λRate + step/2*nRate)
		n += step * (nRate + step/2*slope*λRate)
		now += step
	}
	m.n = n
	m.anomaly = λ - r.perigees*m.perigee - r.nodes*(m.node-math.Mod(r.sidereal0+earthSpin*t, turn))
}

// In both series a term is the product of a strength, a function of the
// inclination and a function of the eccentricity.

func dailyHarmonics(m mean) []harmonic {
	sin, cos := math.Sincos(m.i)
	a, e2 := axis(m.n), m.e*m.e
	k := 3 * square(m.n/a)
	return []harmonic{
		{k / a * 2.1460748e-6 * (0.9375*sin*sin*(1+3*cos) - 0.75*(1+cos)) * (1 + 2*e2), 0, 1, 0.13130908},
		{2 * k * 1.7891679e-6 * 0.75 * square(1+cos) * polynomial(e2, 1, -2.5, 0.8125), 0, 2, 2 * 2.8843198},
		{3 * k / a * 2.2123015e-7 * 1.875 * cube(1+cos) * polynomial(e2, 1, -6, 6.60937), 0, 3, 3 * 0.37448087},
	}
}

func halfDailyHarmonics(m mean) []harmonic {
	const phase22, phase32, phase44, phase52, phase54 = 5.7686396, 0.95240898, 1.8014998, 1.0508330, 4.4108898
	s, c := math.Sincos(m.i)
	s2, a := s*s, axis(m.n)
	k := 3 * square(m.n/a)
	k22, k32, k44 := k*1.7891679e-6, k/a*3.7393792e-7, 2*k/(a*a)*7.3636953e-9
	k52, k54 := k/cube(a)*1.1428639e-7, 2*k/cube(a)*2.1765803e-9

	// fit picks one of two cubics in the eccentricity.
	fit := func(low bool, below, above [4]float64) float64 {
		if low {
			return polynomial(m.e, below[:]...)
		}
		return polynomial(m.e, above[:]...)
	}
	type cubic = [4]float64
	g201 := -0.306 - (m.e-0.64)*0.440
	g211 := fit(m.e <= 0.65, cubic{3.616, -13.2470, 16.2900}, cubic{-72.099, 331.819, -508.738, 266.724})
	g310 := fit(m.e <= 0.65, cubic{-19.302, 117.3900, -228.4190, 156.5910}, cubic{-346.844, 1582.851, -2415.925, 1246.113})
	g322 := fit(m.e <= 0.65, cubic{-18.9068, 109.7927, -214.6334, 146.5816}, cubic{-342.585, 1554.908, -2366.899, 1215.972})
	g410 := fit(m.e <= 0.65, cubic{-41.122, 242.6940, -471.0940, 313.9530}, cubic{-1052.797, 4758.686, -7193.992, 3651.957})
	g422 := fit(m.e <= 0.65, cubic{-146.407, 841.8800, -1629.014, 1083.4350}, cubic{-3581.690, 16178.110, -24462.770, 12422.520})
	g520 := fit(m.e <= 0.65, cubic{-532.114, 3017.977, -5740.032, 3708.2760}, cubic{1464.74, -4664.75, 3763.64})
	if m.e > 0.715 {
		g520 = polynomial(m.e, -5149.66, 29936.92, -54087.36, 31324.56)
	}
	g521 := fit(m.e < 0.7, cubic{-822.71072, 4568.6173, -8491.4146, 5337.524}, cubic{-51752.104, 218913.95, -309468.16, 146349.42})
	g532 := fit(m.e < 0.7, cubic{-853.66600, 4690.2500, -8624.7700, 5341.4}, cubic{-40023.880, 170470.89, -242699.48, 115605.82})
	g533 := fit(m.e < 0.7, cubic{-919.22770, 4988.6100, -9064.7700, 5542.21}, cubic{-37995.780, 161616.52, -229838.20, 109377.94})

	return []harmonic{
		{k22 * g201 * 0.75 * square(1+c), 2, 1, phase22},
		{k22 * g211 * 1.5 * s2, 0, 1, phase22},
		{k32 * g310 * 1.875 * s * polynomial(c, 1, -2, -3), 1, 1, phase32},
		{k32 * g322 * -1.875 * s * polynomial(c, 1, 2, -3), -1, 1, phase32},
		{k44 * g410 * 35 * s2 * 0.75 * square(1+c), 2, 2, phase44},
		{k44 * g422 * 39.375 * s2 * s2, 0, 2, phase44},
		{k52 * g520 * 9.84375 * s * (s2*polynomial(c, 1, -2, -5) + 0.33333333*polynomial(c, -2, 4, 6)), 1, 1, phase52},
		{k52 * g532 * s * (4.92187512*s2*polynomial(c, -2, -4, 10) + 6.56250012*polynomial(c, 1, 2, -3)), -1, 1, phase52},
		{k54 * g521 * 29.53125 * s * polynomial(c, 2, -8, -12, 8, 10), 1, 2, phase54},
		{k54 * g533 * 29.53125 * s * polynomial(c, -2, -8, 12, 8, -10), -1, 2, phase54},
	}
}

// polynomial takes its coefficients from the constant up.
func polynomial(x float64, coefficients ...float64) (sum float64) {
	for k := len(coefficients) - 1; k >= 0; k-- {
		sum = sum*x + coefficients[k]
	}
	return sum
}
