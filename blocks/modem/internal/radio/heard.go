package radio

import (
	"math"

	"github.com/satpipe/satpipe/blocks/modem/internal/nrz"
)

// Heard reports whether 128 symbols that have been through a slicer may hold a
// signal. Noise passes about one time in twenty-five.
func (r *Radio) Heard(slicer *nrz.Slicer, from, to float64) bool {
	const eyeScatter = 0.025
	eye := slicer.Openness(from, to)
	if eye == 0 || eye > 0.79 {
		return eye > 0 // silence, or more open than any noise
	}
	opened := r.eye.excess(eye, eyeScatter) > 2.3
	if r.FromIQ() {
		share, gain, samples := r.share(from, to)
		return opened || gain > 0.7 || share > gain*(1+2.3*math.Sqrt((1-gain)/(gain*samples)))
	}
	// A signal quiets an FM receiver, or opens its squelch.
	audio := r.audio.Read(from, to).X
	band := r.band.excess(math.Log(slicer.Power(from, to)+1e-30), 0.125)
	whole := r.whole.excess(math.Log(nrz.Variance(audio)+1e-30), max(0.03, 2/math.Sqrt(float64(len(audio)))))
	return opened || math.Abs(band) > 2.6 || math.Abs(whole) > 2.6
}

// watcher knows the usual value of a measurement, which is taken to be that of noise.
type watcher struct {
	usual float64 // a running median
	count int
}

// excess takes a value, and returns by how many times scatter it lies above
// the usual one. Until that is known, the answer is large.
func (w *watcher) excess(value, scatter float64) float64 {
	const learning = 16
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0
	}
	if w.count = min(w.count+1, 1000); w.count < learning {
		w.usual += (value - w.usual) / float64(w.count)
		return math.Inf(1)
	}
	excess := (value - w.usual) / scatter
	w.usual += math.Copysign(scatter*max(0.02, 8/float64(w.count)), excess)
	return excess
}
