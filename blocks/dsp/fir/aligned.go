package fir

import (
	"slices"

	"github.com/satpipe/satpipe/blocks/dsp"
)

// Aligned is a Filter without the delay: output k is centred on input
// k·decimation, or half a sample before it if the number of taps is even. To do
// so it holds each output back for Latency inputs.
type Aligned[T dsp.Sample] struct {
	filter  *Filter[T]
	latency int
}

// NewAligned returns a filter that keeps one output in every decimation.
func NewAligned[T dsp.Sample](taps []float32, decimation int) (*Aligned[T], error) {
	filter, err := New[T](taps, decimation)
	if err != nil {
		return nil, err
	}
	a := &Aligned[T]{filter, int(filter.Delay())}
	a.Reset()
	return a, nil
}

// Latency returns how many more inputs it takes to bring an input out.
func (a *Aligned[T]) Latency() int { return a.latency }

// Process appends the outputs that in completes.
func (a *Aligned[T]) Process(out, in []T) []T { return a.filter.Process(out, in) }

// Flush ends the stream, appends the outputs that were held back, and resets.
func (a *Aligned[T]) Flush(out []T) []T {
	out = a.filter.Process(out, make([]T, a.latency))
	a.Reset()
	return out
}

// Reset forgets all input.
func (a *Aligned[T]) Reset() {
	a.filter.Reset()
	a.filter.next = a.latency
}

// Clone returns a filter that goes on from the same input, independently.
func (a *Aligned[T]) Clone() *Aligned[T] {
	f := *a.filter
	f.history, f.results = slices.Clone(f.history), [2][]float32{}
	f.parts = [2][]float32{slices.Clone(f.parts[0]), slices.Clone(f.parts[1])}
	return &Aligned[T]{&f, a.latency}
}
