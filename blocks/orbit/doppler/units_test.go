package doppler

import "testing"

func TestRowOfUnitsUnderTheHeader(t *testing.T) {
	for text, wantHz := range map[string]float64{
		"utc,doppler_hz,range_m\n,Hz,m\n0,1.5,7\n1,2.5,8\n": 1.5,
		"time,doppler,range\ns,kHz,km\n0,1.5,7\n1,2.5,8\n":  1500,
		"time,doppler\n,kHz\n0,1.5\n1,2.5\n":                0, // refused, and never read as hertz
	} {
		table, err := parseTable("t", text)
		if (err != nil) != (wantHz == 0) || err == nil && table.hz[0] != wantHz {
			t.Errorf("%q: %v, %v", text, table, err)
		}
	}
}
