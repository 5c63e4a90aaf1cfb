package sgp4

import (
	"math"
	"time"
)

// deepSpace holds the pull of the Sun and the Moon, and any resonance with the Earth's field.
type deepSpace struct {
	bodies    [2]thirdBody
	rate      mean       // secular, from both bodies
	resonance *resonance // nil if there is none
}

// perturber is the orbit of the Sun or the Moon about the Earth at the epoch.
type perturber struct {
	n, e, node, anomaly    float64
	sinI, cosI, sinω, cosω float64
	strength               float64
}

// thirdBody holds the effects of one perturber. Each periodic term is a
// weighted sum of three functions of the perturber's true anomaly.
type thirdBody struct {
	perturber
	rate                     mean
	δe, δi, δanomaly, δω, δΩ [3]float64 // δω is δ(ω + Ω cos i), and δΩ is δΩ sin i
}

func newDeepSpace(p *Propagator) *deepSpace {
	d := &deepSpace{}
	for k, body := range sunAndMoon(p.elements.Epoch) {
		d.bodies[k] = newThirdBody(body, p.epoch)
		rate := d.bodies[k].rate
		d.rate.e += rate.e
		d.rate.i += rate.i
		d.rate.anomaly += rate.anomaly
		d.rate.perigee += rate.perigee
		d.rate.node += rate.node
	}
	d.resonance = newResonance(p, d.rate)
	return d
}

// sunAndMoon returns their orbits, referred to the equator.
func sunAndMoon(epoch time.Time) [2]perturber {
	const sinTilt, cosTilt = 0.39785416, 0.91744867
	day := epoch.Sub(time.Date(1899, 12, 31, 12, 0, 0, 0, time.UTC)).Hours() / 24
	sun := perturber{
		strength: 2.9864797e-6, n: 1.19459e-5, e: 0.01675,
		sinI: sinTilt, cosI: cosTilt, sinω: -0.98088458, cosω: 0.1945905,
		anomaly: math.Mod(6.2565837+0.017201977*day, turn),
	}

	eclipticNode, perigeeLongitude := 4.5236020-9.2422029e-4*day, 5.8351514+0.0019443680*day
	sinN, cosN := math.Sincos(eclipticNode)
	moon := perturber{
		strength: 4.7968065e-7, n: 1.5835218e-4, e: 0.05490,
		anomaly: math.Mod(4.7199672+0.22997150*day-perigeeLongitude, turn),
	}
	moon.cosI = 0.91375164 - 0.03568096*cosN
	moon.sinI = math.Sqrt(1 - square(moon.cosI))
	moon.node = math.Asin(0.089683511 * sinN / moon.sinI)
	betweenNodes := math.Atan2(sinTilt*sinN/moon.sinI, math.Cos(moon.node)*cosN+cosTilt*math.Sin(moon.node)*sinN)
	moon.sinω, moon.cosω = math.Sincos(perigeeLongitude + betweenNodes - eclipticNode)
	return [2]perturber{sun, moon}
}

func newThirdBody(body perturber, m mean) thirdBody {
	sinI, cosI := math.Sincos(m.i)
	z, x1, x2, x3, x4 := couplings(body, m)
	e2 := m.e * m.e
	β := math.Sqrt(1 - e2)
	s3 := body.strength / m.n
	s1, s2, s4 := -15*m.e*s3*β, -0.5*s3/β, s3*β

	b := thirdBody{
		perturber: body,
		δe:        [3]float64{2 * s1 * (x2*x3 + x1*x4), 2 * s1 * (x2*x4 - x1*x3)},
		δi:        [3]float64{2 * s2 * z[1][1], 2 * s2 * (z[1][2] - z[1][0])},
		δanomaly:  [3]float64{-2 * s3 * z[0][1], -2 * s3 * (z[0][2] - z[0][0]), 2 * s3 * (21 + 9*e2) * body.e},
		δω:        [3]float64{2 * s4 * z[3][1], 2 * s4 * (z[3][2] - z[3][0]), -18 * s4 * body.e},
		δΩ:        [3]float64{-2 * s2 * z[2][1], -2 * s2 * (z[2][2] - z[2][0])},
	}
	b.rate.e = body.n * s1 * (x1*x3 + x2*x4)
	b.rate.i = body.n * s2 * (z[1][0] + z[1][2])
	b.rate.anomaly = -body.n * s3 * (z[0][0] + z[0][2] - 14 - 6*e2)
	if m.i >= 3*degree && m.i <= 177*degree { // nearer the equator the node has no meaning
		b.rate.node = -body.n * s2 * (z[2][0] + z[2][2]) / sinI
	}
	b.rate.perigee = body.n*s4*(z[3][0]+z[3][2]-6) - cosI*b.rate.node
	return b
}

// couplings returns the report's Z coefficients, Z1 to Z3 and then Z11 to Z33
// by rows, and the direction cosines X1 to X4 between the two orbits.
func couplings(body perturber, m mean) (z [4][3]float64, x1, x2, x3, x4 float64) {
	sinG, cosG, sinB, cosB := body.sinω, body.cosω, body.sinI, body.cosI
	sinH, cosH := math.Sincos(m.node - body.node)
	sinI, cosI := math.Sincos(m.i)
	sinω, cosω := math.Sincos(m.perigee)

	a1, a3 := cosG*cosH+sinG*cosB*sinH, -sinG*cosH+cosG*cosB*sinH
	a7, a9 := -cosG*sinH+sinG*cosB*cosH, sinG*sinH+cosG*cosB*cosH
	a8, a10 := sinG*sinB, cosG*sinB
	a2, a4 := cosI*a7+sinI*a8, cosI*a9+sinI*a10
	a5, a6 := -sinI*a7+cosI*a8, -sinI*a9+cosI*a10

	x1, x2 = a1*cosω+a2*sinω, a3*cosω+a4*sinω
	x3, x4 = -a1*sinω+a2*cosω, -a3*sinω+a4*cosω
	x5, x6, x7, x8 := a5*sinω, a6*sinω, a5*cosω, a6*cosω

	e2 := m.e * m.e
	z[3] = [3]float64{12*x1*x1 - 3*x3*x3, 24*x1*x2 - 6*x3*x4, 12*x2*x2 - 3*x4*x4}
	for k, inPlane := range [3]float64{a1*a1 + a2*a2, 2 * (a1*a3 + a2*a4), a3*a3 + a4*a4} {
		z[0][k] = 6*inPlane + (1+e2)*z[3][k]
	}
	z[1] = [3]float64{
		-6*a1*a5 - e2*(24*x1*x7+6*x3*x5),
		-6*(a1*a6+a3*a5) - e2*(24*(x2*x7+x1*x8)+6*(x3*x6+x4*x5)),
		-6*a3*a6 - e2*(24*x2*x8+6*x4*x6),
	}
	z[2] = [3]float64{
		6*a2*a5 + e2*(24*x1*x5-6*x3*x7),
		6*(a4*a5+a2*a6) + e2*(24*(x2*x5+x1*x6)-6*(x4*x7+x3*x8)),
		6*a4*a6 + e2*(24*x2*x6-6*x4*x8),
	}
	return z, x1, x2, x3, x4
}

// secular adds to m what has built up in t minutes.
func (d *deepSpace) secular(m *mean, t float64) {
	m.e += d.rate.e * t
	m.i += d.rate.i * t
	m.perigee += d.rate.perigee * t
	m.node += d.rate.node * t
	m.anomaly += d.rate.anomaly * t
	if d.resonance != nil {
		d.resonance.apply(m, t)
	}
}

// periodic adds to m the terms that come round with the Sun and the Moon.
func (d *deepSpace) periodic(m *mean, t float64) {
	var δanomaly, δi, δω, δΩ float64
	for k := range d.bodies {
		b := &d.bodies[k]
		anomaly := b.anomaly + b.n*t
		sin, cos := math.Sincos(anomaly + 2*b.e*math.Sin(anomaly))
		term := func(c [3]float64) float64 { return c[0]*(0.5*sin*sin-0.25) - c[1]*0.5*sin*cos + c[2]*sin }
		m.e += term(b.δe)
		δi += term(b.δi)
		δanomaly += term(b.δanomaly)
		δω += term(b.δω)
		δΩ += term(b.δΩ)
	}
	m.i += δi
	m.anomaly += δanomaly
	sinI, cosI := math.Sincos(m.i)
	if m.i >= 0.2 {
		m.node += δΩ / sinI
		m.perigee += δω - cosI*δΩ/sinI
		return
	}

	// Lyddane's variables stay finite as the inclination goes to zero.
	sinNode, cosNode := math.Sincos(m.node)
	node := math.Atan2((sinI+δi*cosI)*sinNode+δΩ*cosNode, (sinI+δi*cosI)*cosNode-δΩ*sinNode)
	moved := math.Remainder(node-m.node, turn)
	m.perigee += δω - δi*m.node*sinI - cosI*moved
	m.node += moved
	if m.i < 0 {
		m.i, m.node, m.perigee = -m.i, m.node+math.Pi, m.perigee-math.Pi
	}
}
