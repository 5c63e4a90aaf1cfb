package doppler_test

import (
	"fmt"
	"time"

	"github.com/satpipe/satpipe/blocks/orbit"
	"github.com/satpipe/satpipe/blocks/orbit/doppler"
	"github.com/satpipe/satpipe/blocks/orbit/sgp4"
)

func ExampleDirect() {
	catalogue, _ := sgp4.Parse(`FO-29
1 24278U 96046B   17296.90226955 -.00000046 +00000-0 -99197-5 0  9993
2 24278 098.5410 162.9058 0350559 003.9820 356.3983 13.53079989046036`)
	satellite, _ := sgp4.New(catalogue[0])
	station, _ := orbit.ParseStation("52.812,6.396,25")
	hz, _ := doppler.Direct(satellite, station, 435.85e6)(time.Date(2017, 10, 23, 20, 20, 0, 0, time.UTC))
	fmt.Printf("%+.0f Hz\n", hz)
	// Output: +8833 Hz
}
