package correlator

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
	"github.com/satpipe/satpipe/blocks/modem/gmsk"
)

// bench returns a correlator for a 250 baud marker, and noise of unit variance.
func bench(t testing.TB, samples int) (c *Correlator, template, noise []complex64) {
	m, err := gmsk.NewModulator(gmsk.Config{SampleRateHz: 4000, BaudRate: 250})
	if err != nil {
		t.Fatal(err)
	}
	template = m.Modulate(nil, turbo.Half.Marker())
	if c, err = New(Config{SampleRateHz: 4000, BandwidthHz: 500}, template); err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range samples {
		noise = append(noise, complex64(complex(rng.NormFloat64(), rng.NormFloat64())*math.Sqrt2/2))
	}
	return c, template, noise
}

func TestFindsAPlantedMarker(t *testing.T) {
	for _, start := range []int{0, 3075, 18970} {
		c, template, samples := bench(t, 20000)
		const frequencyHz, energy = -612.3, 400
		for i, v := range template {
			gain := cmplx.Rect(math.Sqrt(energy/float64(len(template))), 1+2*math.Pi*frequencyHz*float64(i)/4000)
			samples[start+i] += v * complex64(gain)
		}
		peaks := c.Peaks(nil, samples, -1000, 1000, 20)
		if len(peaks) == 0 {
			t.Fatalf("missed the marker at %d", start)
		}
		p := c.Refine(samples, peaks[0])
		phase := cmplx.Phase(c.At(samples, p.Start, p.FrequencyHz))
		if math.Abs(float64(p.Start-start)) > 1 || math.Abs(p.FrequencyHz-frequencyHz) > 0.4 ||
			math.Abs(p.Power/energy-1) > 0.2 || math.Abs(phase-1) > 0.3 {
			t.Errorf("marker at %d: got %+v with phase %.2f", start, p, phase)
		}
	}
}

func TestNoiseHasItsOwnVarianceAndNoPeaks(t *testing.T) {
	c, _, noise := bench(t, 20000)
	sum, cells, next := 0.0, 0, 0
	c.Scan(noise, -500, 500, func(row Row) {
		for _, power := range row.Power {
			sum, cells = sum+float64(power), cells+1
		}
		if row.FrequencyHz == 0 {
			if row.Start != next {
				t.Errorf("a row starts at %d, want %d", row.Start, next)
			}
			next += len(row.Power) * row.Step
		}
	})
	if mean := sum / float64(cells); math.Abs(mean-1) > 0.05 || next <= len(noise)-c.Len() {
		t.Errorf("mean power %.3f, scanned to %d", mean, next)
	}
	if peaks := c.Peaks(nil, noise, -1000, 1000, 20); len(peaks) > 0 {
		t.Errorf("found %+v", peaks)
	}
}

func BenchmarkPeaksOverTwoKilohertz(b *testing.B) {
	c, _, noise := bench(b, 40000)
	for b.Loop() {
		c.Peaks(nil, noise, -1000, 1000, 20)
	}
	b.ReportMetric(float64(b.N*len(noise))/b.Elapsed().Seconds(), "samples/s")
}
