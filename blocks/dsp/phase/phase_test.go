package phase

import (
	"math"
	"testing"
)

func TestOutputIsTheAngle(t *testing.T) {
	nan := complex(float32(math.NaN()), float32(math.NaN()))
	got := new(Detector).Process(nil, []complex64{2, 1e-9i, -5, 3 - 3i, 0, nan})
	for i, want := range []float64{0, math.Pi / 2, math.Pi, -math.Pi / 4, 0, 0} {
		if !(math.Abs(float64(got[i])-want) < 1e-5) {
			t.Errorf("angle %d is %g, want %g", i, got[i], want)
		}
	}
}
