package orbit

import "math"

// MoonRadiusM is the radius of the sphere that stands for the Moon.
const MoonRadiusM = 1737.1e3

// Bounce is the shortest path from a spacecraft to a station by way of the Moon's surface.
type Bounce struct {
	PointM       Vector  // where it meets the surface, from the Moon's centre
	IncidenceDeg float64 // from the vertical there; 90 if the Moon hides the spacecraft
	PathM        float64
	PathRateMS   float64
	ExtraM       float64 // by how much it is longer than the direct path
}

// Reflect finds the specular reflection off the Moon between a spacecraft and a station.
func Reflect(spacecraft, moon State, stationM Vector) Bounce {
	a, b := stationM.Sub(moon.PositionM), spacecraft.PositionM.Sub(moon.PositionM)

	// The point lies on the arc from under the station to under the spacecraft,
	// where the path stops getting shorter.
	x := a.unit()
	y := b.Sub(x.Scale(b.Dot(x)))
	low, high := 0.0, math.Atan2(y.Norm(), b.Dot(x))
	if y.Norm() > 0 {
		y = y.unit()
	}
	var point, toStation, toSpacecraft Vector
	for range 48 {
		middle := (low + high) / 2
		sin, cos := math.Sincos(middle)
		point = x.Scale(MoonRadiusM * cos).Add(y.Scale(MoonRadiusM * sin))
		toStation, toSpacecraft = a.Sub(point).unit(), b.Sub(point).unit()
		if along := y.Scale(cos).Sub(x.Scale(sin)); toStation.Add(toSpacecraft).Dot(along) > 0 {
			low = middle
		} else {
			high = middle
		}
	}

	// By Fermat's principle, the point's sliding over the surface adds nothing to the rate.
	pathM := a.Sub(point).Norm() + b.Sub(point).Norm()
	return Bounce{
		PointM:       point,
		IncidenceDeg: math.Atan2(toStation.Sub(toSpacecraft).Norm(), toStation.Add(toSpacecraft).Norm()) / degree,
		PathM:        pathM,
		PathRateMS:   toSpacecraft.Dot(spacecraft.VelocityMS.Sub(moon.VelocityMS)) - toStation.Dot(moon.VelocityMS),
		ExtraM:       pathM - a.Sub(b).Norm(),
	}
}
