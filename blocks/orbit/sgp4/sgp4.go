// Package sgp4 reads NORAD mean elements, as TLEs or OMMs, and propagates them.
//
// The model is SGP4 with its deep-space part, SDP4: Hoots and Roehrich,
// Spacetrack Report No. 3 (1980), as amended by Vallado, Crawford, Hujsak and
// Kelso, AIAA 2006-6753, with the WGS72 constants. Symbols follow the report.
// Inside the package lengths are Earth radii, times minutes and angles radians.
package sgp4

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/satpipe/satpipe/blocks/orbit"
)

const (
	earthRadiusKm = 6378.135
	ke            = 0.07436691613317342 // √(GM), for GM = 398600.8 km³/s²
	j2            = 0.001082616
	j3            = -0.00000253881
	j4            = -0.00000165597

	turn   = 2 * math.Pi
	degree = math.Pi / 180

	deepSpacePeriodMin = 225
)

var (
	errDecayed = errors.New("the orbit has decayed")
	errShape   = errors.New("the elements no longer describe an ellipse")
)

// mean holds mean elements.
type mean struct {
	n, e, i                float64 // mean motion, eccentricity, inclination
	node, perigee, anomaly float64 // Ω, ω, M
}

// Propagator gives a satellite's state at any time. It keeps no state, so
// goroutines may share it.
type Propagator struct {
	elements Elements
	epoch    mean // with Brouwer's mean motion

	nodeRate, perigeeRate, anomalyRate float64 // from the zonal harmonics

	drag drag
	deep *deepSpace // nil for a near-Earth orbit
}

// New prepares to propagate a set of elements.
func New(el Elements) (*Propagator, error) {
	if err := el.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", el, err)
	}
	m := mean{
		n: el.MeanMotionRevDay * turn / 1440, e: el.Eccentricity, i: el.InclinationDeg * degree,
		node: el.NodeDeg * degree, perigee: el.PerigeeDeg * degree, anomaly: el.MeanAnomalyDeg * degree,
	}
	m.n = brouwerMotion(m)
	p := &Propagator{elements: el, epoch: m}

	θ, β2 := math.Cos(m.i), 1-m.e*m.e
	θ2, β := θ*θ, math.Sqrt(β2)
	latus2 := square(axis(m.n) * β2)
	first := 1.5 * j2 * m.n / latus2
	second := 0.5 * first * j2 / latus2
	fourth := -0.46875 * j4 * m.n / square(latus2)
	p.anomalyRate = m.n + 0.5*first*β*(3*θ2-1) + 0.0625*second*β*(13-78*θ2+137*θ2*θ2)
	p.perigeeRate = -0.5*first*(1-5*θ2) + 0.0625*second*(7-114*θ2+395*θ2*θ2) + fourth*(3-36*θ2+49*θ2*θ2)
	p.nodeRate = θ * (-first + 0.5*second*(4-19*θ2) + 2*fourth*(3-7*θ2))

	deep := turn/m.n >= deepSpacePeriodMin
	p.drag = newDrag(m, el.BStar, -first*θ, deep)
	if deep {
		p.deep = newDeepSpace(p)
	}
	return p, nil
}

// brouwerMotion recovers the mean motion of the theory from Kozai's, which element sets hold.
func brouwerMotion(m mean) float64 {
	k := 0.75 * j2 * (3*square(math.Cos(m.i)) - 1) / math.Pow(1-m.e*m.e, 1.5)
	a1 := axis(m.n)
	δ1 := k / (a1 * a1)
	a0 := a1 * (1 - δ1*(1.0/3+δ1*(1+δ1*134/81)))
	return m.n / (1 + k/(a0*a0))
}

// At returns the satellite's Earth-fixed state. It fails at a time by which the
// model has the satellite below the ground.
func (p *Propagator) At(t time.Time) (orbit.State, error) {
	state, err := p.inertial(t.Sub(p.elements.Epoch).Minutes())
	if err != nil {
		return orbit.State{}, fmt.Errorf("%s at %s: %w; use elements nearer that time than %s",
			p.elements, t.UTC().Format(time.RFC3339), err, p.elements.Epoch.Format(time.DateOnly))
	}
	return orbit.EarthFixed(state, t), nil
}

// inertial returns the TEME state t minutes after the epoch.
func (p *Propagator) inertial(t float64) (orbit.State, error) {
	m := p.epoch
	m.anomaly += p.anomalyRate * t
	m.perigee += p.perigeeRate * t
	m.node += p.nodeRate * t
	shrink, eLoss, advance := p.drag.apply(&m, t)
	if p.deep != nil {
		p.deep.secular(&m, t)
	}
	m.e -= eLoss
	if shrink <= 0 { // past this root the polynomial would raise the orbit again
		return orbit.State{}, errDecayed
	}
	if !(m.n > 0 && m.e < 1 && m.e >= -0.001) {
		return orbit.State{}, errShape
	}
	a := axis(m.n) * shrink * shrink
	m.n = ke / math.Pow(a, 1.5)
	m.e = max(m.e, 1e-6)
	m.anomaly = math.Mod(m.anomaly+p.epoch.n*advance, turn)
	m.node, m.perigee = math.Mod(m.node, turn), math.Mod(m.perigee, turn)
	if p.deep != nil {
		p.deep.periodic(&m, t)
		if m.e < 0 || m.e > 1 {
			return orbit.State{}, errShape
		}
	}
	return osculate(m, a)
}

// osculate adds the Earth's long- and short-period terms to mean elements of semi-major axis a.
func osculate(m mean, a float64) (orbit.State, error) {
	sinI, θ := math.Sincos(m.i)
	θ2 := θ * θ

	long := -j3 / j2 * sinI / (a * (1 - m.e*m.e))
	ax := m.e * math.Cos(m.perigee)
	ay := m.e*math.Sin(m.perigee) + 0.5*long
	sinE, cosE := kepler(math.Mod(m.anomaly+m.perigee+0.25*long*ax*(3+5*θ)/max(1+θ, 1.5e-12), turn), ax, ay)

	eCos, eSin := ax*cosE+ay*sinE, ax*sinE-ay*cosE
	β2 := 1 - ax*ax - ay*ay
	if !(β2 > 0) {
		return orbit.State{}, errShape
	}
	β, latus, r := math.Sqrt(β2), a*β2, a*(1-eCos)
	u := math.Atan2(sinE-ay-ax*eSin/(1+β), cosE-ax+ay*eSin/(1+β))
	sin2u, cos2u := math.Sincos(2 * u)

	k1 := 0.5 * j2 / latus
	k2 := k1 / latus
	radius := r*(1-1.5*k2*β*(3*θ2-1)) + 0.5*k1*(1-θ2)*cos2u
	if radius < 1 {
		return orbit.State{}, errDecayed
	}
	radial := ke*math.Sqrt(a)*eSin/r - m.n*k1*(1-θ2)*sin2u
	transverse := ke*math.Sqrt(latus)/r + m.n*k1*((1-θ2)*cos2u+1.5*(3*θ2-1))
	out, ahead := directions(u-0.25*k2*(7*θ2-1)*sin2u, m.node+1.5*k2*θ*sin2u, m.i+1.5*k2*θ*sinI*cos2u)

	const metres = earthRadiusKm * 1e3
	return orbit.State{
		PositionM:  out.Scale(radius * metres),
		VelocityMS: out.Scale(radial).Add(ahead.Scale(transverse)).Scale(metres / 60),
	}, nil
}

// kepler solves Kepler's equation for E + ω by Newton's method, with its steps limited.
func kepler(u, ax, ay float64) (sin, cos float64) {
	x := u
	for range 10 {
		sin, cos = math.Sincos(x)
		step := (u - ay*cos + ax*sin - x) / (1 - ax*cos - ay*sin)
		if math.Abs(step) < 1e-12 {
			break
		}
		x += max(-0.95, min(0.95, step))
	}
	return sin, cos
}

// directions returns the unit vectors outward and along the orbit at argument of latitude u.
func directions(u, node, inclination float64) (out, ahead orbit.Vector) {
	sinU, cosU := math.Sincos(u)
	sinNode, cosNode := math.Sincos(node)
	sinI, cosI := math.Sincos(inclination)
	toNode := orbit.Vector{X: cosNode, Y: sinNode}
	toApex := orbit.Vector{X: -sinNode * cosI, Y: cosNode * cosI, Z: sinI}
	return toApex.Scale(sinU).Add(toNode.Scale(cosU)), toApex.Scale(cosU).Sub(toNode.Scale(sinU))
}

// axis returns the semi-major axis for a mean motion.
func axis(n float64) float64 { return math.Pow(ke/n, 2.0/3) }

func square(x float64) float64 { return x * x }
func cube(x float64) float64   { return x * x * x }
