package gmsk_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
	"github.com/satpipe/satpipe/blocks/modem/gmsk"
)

func randomBits(rng *rand.Rand, n int) []byte {
	bits := make([]byte, n)
	for i := range bits {
		bits[i] = byte(rng.IntN(2))
	}
	return bits
}

func TestPrecodesTheMarkerToItsKnownValue(t *testing.T) {
	var words [2]uint64
	for i, bit := range gmsk.Precode(nil, turbo.Quarter.Marker()) {
		words[i/64] = words[i/64]<<1 | uint64(bit)
	}
	if got := fmt.Sprintf("%X", words); got != "[A84E670E1E1675C2 284E670E1E1675C2]" {
		t.Errorf("got %s", got)
	}
}

func TestDataBitsLieOnAlternateArms(t *testing.T) {
	m, err := gmsk.NewModulator(gmsk.Config{SampleRateHz: 4000, BaudRate: 500})
	if err != nil {
		t.Fatal(err)
	}
	bits := randomBits(rand.New(rand.NewPCG(1, 1)), 300)
	signal := m.Modulate(nil, bits)
	if len(signal) != 8*len(bits) {
		t.Fatalf("got %d samples", len(signal))
	}
	for k, bit := range bits[:len(bits)-1] {
		arm := real(signal[8*(k+1)])
		if k%2 == 0 {
			arm = imag(signal[8*(k+1)])
		}
		if arm*(2*float32(bit)-1) < 0.9 {
			t.Fatalf("bit %d is %d, but its arm is at %.2f", k, bit, arm)
		}
	}
}

func TestRefusesImpossibleSignals(t *testing.T) {
	for _, config := range []gmsk.Config{{}, {SampleRateHz: 600, BaudRate: 500}, {SampleRateHz: 4000, BaudRate: 500, BT: 0.1}} {
		if _, err := gmsk.NewModulator(config); err == nil {
			t.Errorf("accepted %+v", config)
		}
	}
}
