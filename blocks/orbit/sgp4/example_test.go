package sgp4_test

import (
	"fmt"
	"log"
	"time"

	"github.com/satpipe/satpipe/blocks/orbit"
	"github.com/satpipe/satpipe/blocks/orbit/sgp4"
)

// FO-29 rises at Dwingeloo.
func Example() {
	sets, err := sgp4.Parse(`JAS-2 (FO-29)
1 24278U 96046B   17296.90226955 -.00000046 +00000-0 -99197-5 0  9993
2 24278 098.5410 162.9058 0350559 003.9820 356.3983 13.53079989046036`)
	if err != nil {
		log.Fatal(err)
	}
	when := time.Date(2017, 10, 23, 20, 20, 0, 0, time.UTC)
	propagator, err := sgp4.New(sets.Nearest(when))
	if err != nil {
		log.Fatal(err)
	}
	state, err := propagator.At(when)
	if err != nil {
		log.Fatal(err)
	}
	look := orbit.Station{LatitudeDeg: 52.81201944, LongitudeDeg: 6.39616944, HeightM: 25}.Look(state)
	fmt.Printf("%.0f km away at azimuth %.0f°, closing at %.1f km/s\n", look.RangeM/1e3, look.AzimuthDeg, -look.RangeRateMS/1e3)
	// Output: 3913 km away at azimuth 16°, closing at 6.1 km/s
}
