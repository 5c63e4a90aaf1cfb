package search

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/satpipe/satpipe/blocks/stream"
)

func TestWindowsCoverEveryStartOnceInBoundedMemory(t *testing.T) {
	in, b := stream.Info{Kind: stream.Complex, RateHz: 1000}, NewBaseband(-100, 100, 10, 32)
	layout := Layout{Signal: 20, Stride: 7, Margin: 2, Overhang: 5}
	next := int64(-layout.Overhang * b.SymbolLen)
	s, err := NewSlider(in, b, layout, func(w Window) {
		if w.First+int64(w.From) != next {
			t.Fatalf("a window starts at %d, want %d", w.First+int64(w.From), next)
		}
		next = w.First + int64(w.To)
	})
	if err != nil {
		t.Fatal(err)
	}
	before := cap(s.samples)
	s.Process(stream.Chunk{Complex: make([]complex64, 600_000)})
	if cap(s.samples) > 4*before {
		t.Errorf("the buffer grew from %d to %d samples", before, cap(s.samples))
	}
	s.Flush()
	if want := int64((6000 - layout.Signal + layout.Overhang) * b.SymbolLen); next != want {
		t.Errorf("the starts end at %d, want %d", next, want)
	}
}

func TestSigmasIsTheNormalTail(t *testing.T) {
	for _, sigmas := range []float64{3, 6, 20} {
		ratio := -math.Log(math.Erfc(sigmas/math.Sqrt2) / 2)
		if math.Abs(Sigmas(ratio)-sigmas) > 0.01 || math.Abs(Ratio(sigmas)-ratio) > 0.02 {
			t.Errorf("%g σ and a ratio of %g give %g and %g", sigmas, ratio, Sigmas(ratio), Ratio(sigmas))
		}
	}
}

func TestToneOfAnyLength(t *testing.T) {
	for _, n := range []int{3, 16, 1000} {
		tone := make([]complex64, n)
		Tone(tone, -0.1234)
		for i, x := range tone {
			if cmplx.Abs(complex128(x)-cmplx.Rect(1, -2*math.Pi*0.1234*float64(i))) > 1e-5 {
				t.Fatalf("sample %d of %d is %v", i, n, x)
			}
		}
	}
}
