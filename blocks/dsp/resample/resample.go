// Package resample changes the sample rate by any ratio.
//
// A large reduction is made in stages: short filters decimate by whole numbers
// while the rate is high, and the one sharp filter runs last, at a low rate.
package resample

import (
	"fmt"
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/dsp"
	"github.com/satpipe/satpipe/blocks/dsp/fir"
)

// The limits of OutHz/InHz.
const (
	minRatio = 1e-7
	maxRatio = 1e3
)

// tile is how many samples go through the stages at a time, to stay in the cache.
const tile = 4096

// Config describes a change of rate.
type Config struct {
	InHz, OutHz float64

	// PassHz is the highest frequency that must come through unchanged and free
	// of aliases, which are about 65 dB down. It is at most 0.49 of the lower
	// rate, and 0.4 of it if left 0. Less is cheaper.
	PassHz float64
}

// Resampler resamples real or complex samples with unit gain. It shifts nothing
// in time: output k is the signal at input k·InHz/OutHz, where silence precedes
// input 0. To do so it holds each output back for at most Latency inputs. Equal
// rates copy the input.
type Resampler[T dsp.Sample] struct {
	stages  []stage[T]
	between [2][]T
	ratio   float64 // OutHz/InHz
	latency float64
	in, out int64 // samples so far
}

type stage[T dsp.Sample] interface {
	Process(out, in []T) []T
	Reset()
}

// New returns a resampler.
func New[T dsp.Sample](c Config) (*Resampler[T], error) {
	r := &Resampler[T]{ratio: c.OutHz / c.InHz}
	if !(c.InHz > 0 && r.ratio >= minRatio && r.ratio <= maxRatio) {
		return nil, fmt.Errorf("cannot resample from %.10g to %.10g samples a second: both must be positive, and the new rate %g to %g times the old",
			c.InHz, c.OutHz, minRatio, maxRatio)
	}
	lowerHz := min(c.InHz, c.OutHz)
	if c.PassHz == 0 {
		c.PassHz = 0.4 * lowerHz
	}
	if !(c.PassHz > 0 && c.PassHz <= 0.49*lowerHz) {
		return nil, fmt.Errorf("%.10g samples a second can pass up to %.10g Hz, not %.10g Hz", lowerHz, 0.49*lowerHz, c.PassHz)
	}
	for rateHz := c.InHz; math.Abs(rateHz/c.OutHz-1) > 1e-14; {
		factor := nextFactor(rateHz / c.OutHz)
		if factor == 1 {
			last := newInterpolator[T](rateHz, c.OutHz, c.PassHz)
			r.add(last, last.length/2+1, c.InHz/rateHz)
			break
		}
		// Only what would fold into the output's band has to go.
		stopHz := rateHz/float64(factor) - c.OutHz/2
		if stopHz < 0.51*c.OutHz { // the last stage
			stopHz = c.OutHz - c.PassHz
		}
		d, err := fir.NewAligned[T](fir.LowPass(rateHz, (c.PassHz+stopHz)/2, stopHz-c.PassHz), factor)
		if err != nil {
			return nil, err
		}
		r.add(d, d.Latency(), c.InHz/rateHz)
		rateHz /= float64(factor)
	}
	return r, nil
}

func (r *Resampler[T]) add(s stage[T], lookahead int, inputsPerSample float64) {
	r.stages = append(r.stages, s)
	r.latency += float64(lookahead) * inputsPerSample
}

// nextFactor chooses the next whole decimation towards a ratio, or 1 if there is none.
func nextFactor(ratio float64) int {
	const largest = 64
	whole := int(math.Round(ratio))
	if math.Abs(ratio/float64(whole)-1) < 1e-14 {
		if whole <= 12 {
			return whole
		}
		for factor := min(whole/2, largest); factor >= 4; factor-- {
			if whole%factor == 0 {
				return factor
			}
		}
	}
	if ratio < 8 {
		return 1
	}
	return min(int(ratio/2), largest)
}

// Latency returns how many more inputs it can take to bring an input out.
func (r *Resampler[T]) Latency() int { return int(math.Ceil(r.latency)) }

// Process appends the outputs that in completes.
func (r *Resampler[T]) Process(out, in []T) []T {
	r.in += int64(len(in))
	r.out -= int64(len(out))
	if len(r.stages) == 0 {
		out, in = append(out, in...), nil
	}
	for len(in) > 0 {
		x := in[:min(len(in), tile)]
		in = in[len(x):]
		last := len(r.stages) - 1
		for i, s := range r.stages[:last] {
			x = s.Process(r.between[i%2][:0], x)
			r.between[i%2] = x
		}
		out = r.stages[last].Process(out, x)
	}
	r.out += int64(len(out))
	return out
}

// Flush ends the stream, appends the outputs that were held back, and resets.
func (r *Resampler[T]) Flush(out []T) []T {
	end := len(out) + max(0, int(int64(math.Ceil(float64(r.in)*r.ratio-1e-6))-r.out))
	silence := make([]T, min(tile, r.Latency()+1))
	for len(out) < end {
		out = r.Process(out, silence)
	}
	r.Reset()
	return out[:end]
}

// Reset forgets all input.
func (r *Resampler[T]) Reset() {
	r.in, r.out = 0, 0
	for _, s := range r.stages {
		s.Reset()
	}
}

// Clone returns a resampler that goes on from the same input, independently.
func (r *Resampler[T]) Clone() *Resampler[T] {
	twin := *r
	twin.stages, twin.between = slices.Clone(r.stages), [2][]T{}
	for i, s := range r.stages {
		switch s := s.(type) {
		case *fir.Aligned[T]:
			twin.stages[i] = s.Clone()
		case *interpolator[T]:
			p := *s
			p.parts = [2][]float32{slices.Clone(p.parts[0]), slices.Clone(p.parts[1])}
			twin.stages[i] = &p
		}
	}
	return &twin
}
