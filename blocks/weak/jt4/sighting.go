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
	paused               bool // it was seen while the stream paused, perhaps only in part
}

func (d *Detector) sighting(r *reception) sighting {
	return sighting{
		offsetS: d.meter.TimeS(r.start), frequencyHz: d.meter.CenterHz + r.lowestHz(0), widthHz: float64(2*r.reach+1) * BaudRate,
		strength: r.strength, llr: r.llr, payload: r.payload, paused: d.meter.Paused,
	}
}

// repeats reports whether a signal is one that was already seen, or a trace of
// one: what erasing it left behind, its hum sidebands, or its image.
func (d *Detector) repeats(s sighting) bool {
	d.recent = slices.DeleteFunc(d.recent, func(old sighting) bool { return old.offsetS < d.meter.TimeS(0)-DurationS })
	return slices.ContainsFunc(d.recent, func(old sighting) bool {
		const wanderHz = 25
		if math.Abs(s.offsetS-old.offsetS) > 1.5/BaudRate {
			return false
		}
		near := d.shareTones(s.frequencyHz, old.frequencyHz, wanderHz+old.widthHz)
		faint := s.strength < old.strength/100
		switch {
		case s.payload == nil:
			return near && (faint || math.Abs(s.frequencyHz-old.frequencyHz) < BaudRate) || (near || faint) && sameData(s, old) || s.strength < old.strength/1e4
		case old.payload == nil:
			return !old.paused && near && sameData(s, old) && faint
		}
		return *s.payload == *old.payload && (faint || math.Abs(s.frequencyHz-old.frequencyHz) <= wanderHz+old.widthHz)
	})
}

// sameData reports whether the data bits of two signals agree, or disagree, beyond chance.
func sameData(a, b sighting) bool {
	var sum, squares float64
	for k := range a.llr {
		product := math.Tanh(float64(a.llr[k])/2) * math.Tanh(float64(b.llr[k])/2)
		sum, squares = sum+product, squares+product*product
	}
	return sum*sum > 9*squares
}
