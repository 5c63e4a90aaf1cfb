package reedsolomon

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func randomBytes(rng *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

func TestCorrectsErrorsAndErasuresUpToTheLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, config := range []Config{CCSDS, CCSDSDual, {0x11D, 0, 1, 7, false}, {0x11D, 1, 1, 16, false}, {0x11D, 1, 1, MaxParity, false}} {
		code := MustNew(config)
		for range 200 {
			sent := code.Encode(nil, randomBytes(rng, 1+rng.IntN(order-config.Parity)))
			erased := rng.IntN(config.Parity + 1)
			damaged := rng.Perm(len(sent))[:erased+rng.IntN((config.Parity-erased)/2+1)]
			word := bytes.Clone(sent)
			for _, i := range damaged {
				word[i] ^= byte(1 + rng.IntN(255))
			}
			corrected, ok := code.Decode(word, damaged[:erased])
			if !ok || corrected != len(damaged) || !bytes.Equal(word, sent) {
				t.Fatalf("%+v, %d damaged, %d erased: corrected %d, ok %v", config, len(damaged), erased, corrected, ok)
			}
		}
	}
}

// The rows of the conversion matrix in CCSDS 131.0-B, annex F.
func TestDualBasisIsThatOfTheStandard(t *testing.T) {
	basis := MustNew(CCSDSDual).basis
	for i, want := range []byte{0x8D, 0xEF, 0xEC, 0x86, 0xFA, 0x99, 0xAF, 0x7B} {
		if got := basis.toAir[0x80>>i]; got != want {
			t.Errorf("α^%d is %02X, want %02X", 7-i, got, want)
		}
	}
}
