package jt4

import (
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/weak/internal/wsjt"
)

// sighting is what is remembered of a signal, to know it again.
type sighting struct {
	offsetS, frequencyHz float64
	widthHz              float64 // of each tone
	strength             float64
	llr                  [Symbols]float32
	payload              *wsjt.Payload
}

func (d *Detector) sighting(r *reception) sighting {
	return sighting{
		offsetS: d.meter.TimeS(r.start), frequencyHz: d.meter.CenterHz + r.lowestHz(0), widthHz: float64(2*r.reach+1) * BaudRate,
		strength: r.strength, llr: r.llr, payload: r.payload,
	}
}

// repeats reports whether a signal is one that was already seen, or a trace of one.
func (d *Detector) repeats(s sighting) bool {
	d.recent = slices.DeleteFunc(d.recent, func(old sighting) bool { return old.offsetS < d.meter.TimeS(0)-DurationS })
	return slices.ContainsFunc(d.recent, func(old sighting) bool {
		const wanderHz, humHz = 25, 130
		if math.Abs(s.offsetS-old.offsetS) > 1.5/BaudRate {
			return false
		}
		apartHz := math.Abs(s.frequencyHz - old.frequencyHz)
		sideband := s.strength < old.strength/300 && d.shareTones(s.frequencyHz, old.frequencyHz, humHz+old.widthHz)
		if s.payload != nil { // a message is news, unless it is the same one from the same place
			return old.payload != nil && *s.payload == *old.payload && (sideband || apartHz <= wanderHz+old.widthHz)
		}
		alike := agreement(s, old)
		remnant := math.Abs(alike) > 3 && d.shareTones(s.frequencyHz, old.frequencyHz, wanderHz+old.widthHz)
		image := alike < -3 && s.strength < old.strength/30 // a mirror inverts the data
		return apartHz < BaudRate || sideband || remnant || image
	})
}

// agreement returns the correlation of the data bits of two signals, in standard deviations.
func agreement(a, b sighting) float64 {
	var sum, squares float64
	for k := range a.llr {
		product := math.Tanh(float64(a.llr[k])/2) * math.Tanh(float64(b.llr[k])/2)
		sum, squares = sum+product, squares+product*product
	}
	return sum / math.Sqrt(squares+1e-9)
}
