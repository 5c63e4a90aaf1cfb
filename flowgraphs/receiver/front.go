package receiver

import (
	"math"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
)

const (
	// largestSample is far above any full scale, and its square still fits a float32.
	largestSample = 1e12
	// mostKept bounds the samples kept for a pause: 22 s at 48 kS/s.
	mostKept = 1 << 20
)

// front cleans the input, cuts it into equal steps, and keeps the recent past.
type front struct {
	info stream.Info
	step int // samples in a step

	held  stream.Chunk
	first int64 // index of held's first sample
	taken int64 // samples handed out as steps
	kept  int   // how many of those stay in held

	cleaned, toldCleaned bool
}

func newFront(in stream.Info, _ []satellite.Transmitter) (*front, error) {
	return &front{info: in, step: int(math.Ceil(in.RateHz * stepS))}, nil
}

// keep makes sure that so many past samples stay at hand.
func (f *front) keep(samples float64) { f.kept = max(f.kept, int(min(samples, mostKept))) }

func (f *front) push(in stream.Chunk) {
	if old := int(f.taken-f.first) - f.kept; old > f.kept/2 {
		rest := f.held.Slice(old, f.held.Len())
		f.held.Reset()
		f.held.Append(rest)
		f.first += int64(old)
	}
	from := f.held.Len()
	f.held.Append(in)
	f.clean(f.held.Slice(from, f.held.Len()))
}

func (f *front) flush() {}

// clean replaces NaN and absurd values by silence.
func (f *front) clean(c stream.Chunk) {
	sane := func(x float32) bool { return x > -largestSample && x < largestSample }
	for i, x := range c.Real {
		if !sane(x) {
			c.Real[i], f.cleaned = 0, true
		}
	}
	for i, z := range c.Complex {
		if !sane(real(z)) || !sane(imag(z)) {
			c.Complex[i], f.cleaned = 0, true
		}
	}
}

// next returns the next whole step, if there is one.
func (f *front) next() (stream.Chunk, bool) {
	from := int(f.taken - f.first)
	if from+f.step > f.held.Len() {
		return stream.Chunk{}, false
	}
	f.taken += int64(f.step)
	return f.held.Slice(from, from+f.step), true
}

// rest returns all that has not been handed out, whole step or not.
func (f *front) rest() stream.Chunk {
	rest := f.since(f.taken)
	f.taken += int64(rest.Len())
	return rest
}

// oldest returns the index of the oldest sample that is sure to be at hand.
func (f *front) oldest() int64 { return max(0, f.taken-int64(f.kept)) }

// since returns the samples from an index on.
func (f *front) since(index int64) stream.Chunk {
	return f.held.Slice(int(index-f.first), f.held.Len())
}

func (f *front) notes() []string {
	if f.cleaned == f.toldCleaned {
		return nil
	}
	f.toldCleaned = true
	return []string{"the input holds NaN or absurdly large samples, which count as silence; if there are many, check --format"}
}
