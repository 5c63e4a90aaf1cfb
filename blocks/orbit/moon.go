package orbit

import (
	"math"
	"time"
)

// Moon is the centre of the Moon, from the truncated ELP-2000/82 series in
// Meeus, Astronomical Algorithms, chapter 47. It is good to some tens of
// kilometres. A spacecraft in low lunar orbit is better paired with the Moon
// of the ephemeris that gave its orbit, as a Track.
type Moon struct{}

// At returns the Moon's state. It never fails.
func (Moon) At(t time.Time) (State, error) {
	const terrestrialMinusUTCS = 69.184 // since 2017; a second moves the Moon by 1 km
	const stepS = 30
	s := sinceJ2000S(t) + terrestrialMinusUTCS
	velocity := moonInertialM(s + stepS).Sub(moonInertialM(s - stepS)).Scale(1.0 / (2 * stepS))
	return EarthFixed(State{moonInertialM(s), velocity}, t), nil
}

// moonInertialM returns the position in the TEME frame, at a terrestrial time since J2000.
func moonInertialM(seconds float64) Vector {
	c := seconds / secondsCentury
	angle := func(a0, a1, a2, a3 float64) float64 { return (a0 + c*(a1+c*(a2+c*a3))) * degree }
	var (
		mean       = angle(218.31665436, 481267.88123421, -0.0015786, 1.0/538841)
		elongation = angle(297.8501921, 445267.1114034, -0.0018819, 1.0/545868)
		sunAnomaly = angle(357.5291092, 35999.0502909, -0.0001536, 1.0/24490000)
		anomaly    = angle(134.9633964, 477198.8675055, 0.0087414, 1.0/69699)
		fromNode   = angle(93.2720950, 483202.0175233, -0.0036539, -1.0/3526000)
		venus      = angle(119.75, 131.849, 0, 0)
		jupiter    = angle(53.09, 479264.290, 0, 0)
		third      = angle(313.45, 481266.484, 0, 0)
	)
	sum := func(terms []moonTerm) (sines, cosines float64) {
		for _, k := range terms {
			sin, cos := math.Sincos(k.d*elongation + k.m*sunAnomaly + k.mp*anomaly + k.f*fromNode)
			fading := math.Pow(1-0.002516*c, math.Abs(k.m)) // the Earth's orbit grows rounder
			sines += fading * k.microDeg * sin
			cosines += fading * k.metres * cos
		}
		return sines, cosines
	}
	lon, distance := sum(moonLongitude[:])
	lat, _ := sum(moonLatitude[:])
	lon += 3958*math.Sin(venus) + 1962*math.Sin(mean-fromNode) + 318*math.Sin(jupiter)
	lat += -2235*math.Sin(mean) + 382*math.Sin(third) + 350*math.Sin(venus)*math.Cos(fromNode) +
		127*math.Sin(mean-anomaly) - 115*math.Sin(mean+anomaly)
	return fromEcliptic(mean+lon*1e-6*degree, lat*1e-6*degree, c).Scale(385000560 + distance)
}

// fromEcliptic turns mean ecliptic angles of date into a TEME direction, with
// the largest term of nutation.
func fromEcliptic(lon, lat, centuries float64) Vector {
	const arcsecond = degree / 3600
	sinNode, cosNode := math.Sincos((125.04452 - 1934.136261*centuries) * degree)
	nutation := -17.2 * arcsecond * sinNode
	sinTilt, cosTilt := math.Sincos((23.4392911-0.0130042*centuries)*degree + 9.2*arcsecond*cosNode)
	sinLon, cosLon := math.Sincos(lon + nutation)
	sinLat, cosLat := math.Sincos(lat)
	x, y, z := cosLat*cosLon, cosLat*sinLon*cosTilt-sinLat*sinTilt, cosLat*sinLon*sinTilt+sinLat*cosTilt
	sin, cos := math.Sincos(nutation * cosTilt) // from the true equinox back to the mean one
	return Vector{cos*x + sin*y, cos*y - sin*x, z}
}

// moonTerm is a multiple of each fundamental argument, and the term's size in angle and distance.
type moonTerm struct{ d, m, mp, f, microDeg, metres float64 }

var moonLongitude = [...]moonTerm{
	{0, 0, 1, 0, 6288774, -20905355}, {2, 0, -1, 0, 1274027, -3699111}, {2, 0, 0, 0, 658314, -2955968},
	{0, 0, 2, 0, 213618, -569925}, {0, 1, 0, 0, -185116, 48888}, {0, 0, 0, 2, -114332, -3149},
	{2, 0, -2, 0, 58793, 246158}, {2, -1, -1, 0, 57066, -152138}, {2, 0, 1, 0, 53322, -170733},
	{2, -1, 0, 0, 45758, -204586}, {0, 1, -1, 0, -40923, -129620}, {1, 0, 0, 0, -34720, 108743},
	{0, 1, 1, 0, -30383, 104755}, {2, 0, 0, -2, 15327, 10321}, {0, 0, 1, 2, -12528, 0},
	{0, 0, 1, -2, 10980, 79661}, {4, 0, -1, 0, 10675, -34782}, {0, 0, 3, 0, 10034, -23210},
	{4, 0, -2, 0, 8548, -21636}, {2, 1, -1, 0, -7888, 24208}, {2, 1, 0, 0, -6766, 30824},
	{1, 0, -1, 0, -5163, -8379}, {1, 1, 0, 0, 4987, -16675}, {2, -1, 1, 0, 4036, -12831},
	{2, 0, 2, 0, 3994, -10445}, {4, 0, 0, 0, 3861, -11650}, {2, 0, -3, 0, 3665, 14403},
	{0, 1, -2, 0, -2689, -7003}, {2, 0, -1, 2, -2602, 0}, {2, -1, -2, 0, 2390, 10056},
	{1, 0, 1, 0, -2348, 6322}, {2, -2, 0, 0, 2236, -9884}, {0, 1, 2, 0, -2120, 5751},
	{0, 2, 0, 0, -2069, 0}, {2, -2, -1, 0, 2048, -4950}, {2, 0, 1, -2, -1773, 4130},
	{2, 0, 0, 2, -1595, 0}, {4, -1, -1, 0, 1215, -3958}, {0, 0, 2, 2, -1110, 0},
	{3, 0, -1, 0, -892, 3258}, {2, 1, 1, 0, -810, 2616}, {4, -1, -2, 0, 759, -1897},
	{0, 2, -1, 0, -713, -2117}, {2, 2, -1, 0, -700, 2354}, {2, 1, -2, 0, 691, 0},
	{2, -1, 0, -2, 596, 0}, {4, 0, 1, 0, 549, -1423}, {0, 0, 4, 0, 537, -1117},
	{4, -1, 0, 0, 520, -1571}, {1, 0, -2, 0, -487, -1739}, {2, 1, 0, -2, -399, 0},
	{0, 0, 2, -2, -381, -4421}, {1, 1, 1, 0, 351, 0}, {3, 0, -2, 0, -340, 0},
	{4, 0, -3, 0, 330, 0}, {2, -1, 2, 0, 327, 0}, {0, 2, 1, 0, -323, 1165},
	{1, 1, -1, 0, 299, 0}, {2, 0, 3, 0, 294, 0}, {2, 0, -1, -2, 0, 8752},
}

var moonLatitude = [...]moonTerm{
	{0, 0, 0, 1, 5128122, 0}, {0, 0, 1, 1, 280602, 0}, {0, 0, 1, -1, 277693, 0}, {2, 0, 0, -1, 173237, 0},
	{2, 0, -1, 1, 55413, 0}, {2, 0, -1, -1, 46271, 0}, {2, 0, 0, 1, 32573, 0}, {0, 0, 2, 1, 17198, 0},
	{2, 0, 1, -1, 9266, 0}, {0, 0, 2, -1, 8822, 0}, {2, -1, 0, -1, 8216, 0}, {2, 0, -2, -1, 4324, 0},
	{2, 0, 1, 1, 4200, 0}, {2, 1, 0, -1, -3359, 0}, {2, -1, -1, 1, 2463, 0}, {2, -1, 0, 1, 2211, 0},
	{2, -1, -1, -1, 2065, 0}, {0, 1, -1, -1, -1870, 0}, {4, 0, -1, -1, 1828, 0}, {0, 1, 0, 1, -1794, 0},
	{0, 0, 0, 3, -1749, 0}, {0, 1, -1, 1, -1565, 0}, {1, 0, 0, 1, -1491, 0}, {0, 1, 1, 1, -1475, 0},
	{0, 1, 1, -1, -1410, 0}, {0, 1, 0, -1, -1344, 0}, {1, 0, 0, -1, -1335, 0}, {0, 0, 3, 1, 1107, 0},
	{4, 0, 0, -1, 1021, 0}, {4, 0, -1, 1, 833, 0}, {0, 0, 1, -3, 777, 0}, {4, 0, -2, 1, 671, 0},
	{2, 0, 0, -3, 607, 0}, {2, 0, 2, -1, 596, 0}, {2, -1, 1, -1, 491, 0}, {2, 0, -2, 1, -451, 0},
	{0, 0, 3, -1, 439, 0}, {2, 0, 2, 1, 422, 0}, {2, 0, -3, -1, 421, 0}, {2, 1, -1, 1, -366, 0},
	{2, 1, 0, 1, -351, 0}, {4, 0, 0, 1, 331, 0}, {2, -1, 1, 1, 315, 0}, {2, -2, 0, -1, 302, 0},
	{0, 0, 1, 3, -283, 0}, {2, 1, 1, -1, -229, 0}, {1, 1, 0, -1, 223, 0}, {1, 1, 0, 1, 223, 0},
	{0, 1, -2, -1, -220, 0}, {2, 1, -1, -1, -220, 0}, {1, 0, 1, 1, -185, 0}, {2, -1, -2, -1, 181, 0},
	{0, 1, 2, 1, -177, 0}, {4, 0, -2, -1, 176, 0}, {4, -1, -1, -1, 166, 0}, {1, 0, 1, -1, -164, 0},
	{4, 0, 1, -1, 132, 0}, {1, 0, -1, -1, -119, 0}, {4, -1, 0, -1, 115, 0}, {2, -2, 0, 1, 107, 0},
}
