package sgp4

import "math"

// drag holds the secular effects of the atmosphere. The terms beyond C1 and C4
// are zero for a deep-space orbit or a perigee under 220 km.
type drag struct {
	c1, c4, c5 float64 // c4 and c5 include B*
	d2, d3, d4 float64
	advance    [4]float64 // of the mean longitude, by t² to t⁵, in units of the mean motion
	node       float64    // by t²
	perigee    float64    // by t
	anomaly    float64    // by the change in (1 + η cos M)³
	η          float64
	anomaly0   float64 // M at the epoch
}

func newDrag(m mean, bStar, nodeRateJ2 float64, deep bool) drag {
	a, e := axis(m.n), m.e
	perigeeKm := (a*(1-e) - 1) * earthRadiusKm
	floorKm := max(20, min(78, perigeeKm-78)) // of the density profile
	s := 1 + floorKm/earthRadiusKm

	θ2, β2 := square(math.Cos(m.i)), 1-e*e
	ξ := 1 / (a - s)
	η := a * e * ξ
	η2, eη := η*η, e*η
	ψ2 := math.Abs(1 - η2)
	density := math.Pow((120-floorKm)/earthRadiusKm*ξ, 4)
	k := bStar * density / math.Pow(ψ2, 3.5)

	c1 := k * m.n * (a*(1+1.5*η2+eη*(4+η2)) + 0.375*j2*ξ/ψ2*(3*θ2-1)*(8+3*η2*(8+η2)))
	oblate := -3*(3*θ2-1)*(1-2*eη+η2*(1.5-0.5*eη)) + 0.75*(1-θ2)*(2*η2-eη*(1+η2))*math.Cos(2*m.perigee)
	d := drag{
		c1:      c1,
		c4:      2 * k * m.n * a * β2 * (η*(2+0.5*η2) + e*(0.5+2*η2) - j2*ξ/(a*ψ2)*oblate),
		node:    3.5 * β2 * nodeRateJ2 * c1,
		advance: [4]float64{1.5 * c1},
	}
	if deep || perigeeKm < 220 {
		return d
	}

	d.η, d.anomaly0 = η, m.anomaly
	d.c5 = 2 * k * a * β2 * (1 + 2.75*(η2+eη) + eη*η2)
	if e > 1e-4 {
		c3 := -2 * density * ξ * j3 / j2 * m.n * math.Sin(m.i) / e
		d.perigee = bStar * c3 * math.Cos(m.perigee)
		d.anomaly = -2.0 / 3 * density * bStar / eη
	}
	d.d2 = 4 * a * ξ * c1 * c1
	d.d3 = 4.0 / 3 * a * ξ * ξ * (17*a + s) * cube(c1)
	d.d4 = 2.0 / 3 * a * a * cube(ξ) * (221*a + 31*s) * square(c1*c1)
	d.advance[1] = d.d2 + 2*c1*c1
	d.advance[2] = 0.25 * (3*d.d3 + c1*(12*d.d2+10*c1*c1))
	d.advance[3] = 0.2 * (3*d.d4 + 12*c1*d.d3 + 6*d.d2*d.d2 + 15*c1*c1*(2*d.d2+c1*c1))
	return d
}

// apply moves the angles of m. It returns the factor by which √a has shrunk,
// the loss of eccentricity, and the advance along the orbit in minutes.
func (d *drag) apply(m *mean, t float64) (shrink, eLoss, advance float64) {
	shift := d.perigee*t + d.anomaly*(cube(1+d.η*math.Cos(m.anomaly))-cube(1+d.η*math.Cos(d.anomaly0)))
	m.anomaly += shift
	m.perigee -= shift
	m.node += d.node * t * t
	shrink = 1 - t*(d.c1+t*(d.d2+t*(d.d3+t*d.d4)))
	eLoss = d.c4*t + d.c5*(math.Sin(m.anomaly)-math.Sin(d.anomaly0))
	advance = t * t * (d.advance[0] + t*(d.advance[1]+t*(d.advance[2]+t*d.advance[3])))
	return shrink, eLoss, advance
}
