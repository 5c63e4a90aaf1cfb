package main

import (
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/weak"
	"github.com/satpipe/satpipe/internal/weaksim"
)

// wipeOff searches 20 Hz and the whole file, which is more than 5 s of starts.
func wipeOff() {
	for _, point := range []struct{ snr, target float64 }{{-36, 90}, {-38, 0}} {
		var result tally
		fromWSJTX("9A", point.snr, 5.5, 2700, func(t trial) {
			low := t.FrequencyHz - 1 - 3*t.StartS // anywhere in the band
			detections := detect(t.Scene, "jt9", "message="+t.message, fmt.Sprint("min-frequency=", low), fmt.Sprint("max-frequency=", low+20))
			result.add(t, detections, 0.1, 0.1)
		})
		report(percent(result.found) >= point.target, "JT9 wipe-off at %g dB, ±10 Hz: found %.0f %%; %d stray detections", point.snr, percent(result.found), result.stray)
	}
}

// markers searches 10 s that are full of a frame's data, but for one marker.
func markers() {
	const baud, seconds, dBHzOverSNR = 250, 10, 33.98
	for _, point := range []struct{ cn0, target float64 }{{20, 0}, {21, 0}, {22, 90}, {24, 90}, {26, 90}, {30, 90}, {40, 90}, {60, 90}} {
		var result tally
		var estimates []float64
		for i := range *trials {
			s := weaksim.Noise(narrowIQ.Kind, narrowIQ.RateHz, seconds, uint64(i)+uint64(point.cn0)<<32)
			at := weaksim.Placing{StartS: -s.Between(0, 1), FrequencyHz: s.Between(-1000, 1000), SNRdB: point.cn0 - dBHzOverSNR}
			before := 2 * int(s.Between(1, seconds-1)*baud/2)
			s.Add(s.Frame(baud, turbo.Half, before, (seconds+1)*baud-before), at)
			at.StartS += float64(before) / baud
			if hit := result.add(trial{Placing: at}, detect(s, "asm"), 0.004, 5); hit != nil {
				estimate, _ := hit.Meta.Float(weak.CN0)
				estimates = append(estimates, estimate)
			}
		}
		report(percent(result.found) >= point.target, "ASM at %g dB-Hz within a frame, 10 s by ±1 kHz: found %.0f %%, at a mean of %.1f dB-Hz; %d stray detections",
			point.cn0, percent(result.found), stat.Mean(estimates, nil), result.stray)
	}
}

var (
	audio    = stream.Info{Kind: stream.Real, RateHz: 8000}
	narrowIQ = stream.Info{Kind: stream.Complex, RateHz: 4000}
)
