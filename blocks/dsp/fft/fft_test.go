package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func TestAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= 8192; n *= 2 {
		x, padded := make([]complex64, n-n/4), make([]complex128, n)
		for i := range x {
			x[i] = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
			padded[i] = complex128(x[i])
		}
		plan, err := New(n)
		if err != nil {
			t.Fatal(err)
		}
		got, back, power := make([]complex64, n), make([]complex64, n), make([]float32, n)
		plan.Forward(got, x)
		plan.Inverse(back, got)
		plan.Power(power, x)
		tolerance := 1e-5 * math.Sqrt(float64(n))
		for k, want := range fourier.NewCmplxFFT(n).Coefficients(nil, padded) {
			if cmplx.Abs(complex128(got[k])-want) > tolerance || math.Abs(math.Sqrt(float64(power[k]))-cmplx.Abs(want)) > tolerance {
				t.Fatalf("length %d: bin %d is %v with power %v, want %v", n, k, got[k], power[k], want)
			}
			if cmplx.Abs(complex128(back[k])/complex(float64(n), 0)-padded[k]) > 1e-5 {
				t.Fatalf("length %d: sample %d did not come back", n, k)
			}
		}
	}
}

func TestBadLengthsAreRefused(t *testing.T) {
	for _, n := range []int{-4, 0, 12, 2 * MaxLen} {
		if _, err := New(n); err == nil {
			t.Errorf("length %d was accepted", n)
		}
	}
}

func BenchmarkForward4096(b *testing.B) {
	plan, _ := New(4096)
	x := make([]complex64, plan.Len())
	for b.Loop() {
		plan.Forward(x, x)
	}
	b.ReportMetric(float64(b.N)*float64(len(x))/b.Elapsed().Seconds()/1e6, "MS/s")
}
