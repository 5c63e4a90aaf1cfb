package reedsolomon

import (
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/internal/softbit"
)

// marginBits sets the chance, 2^-40 or about 1e-12, that soft decoding accepts
// a codeword that has nothing to do with what was received.
const marginBits = 40

// reliability holds the size of each soft bit, scaled to a mean of 1.
type reliability []float32

// measure takes the sizes from soft, and returns how many bits are unknown.
func (r *reliability) measure(soft []float32) (unknown int) {
	sizes := slices.Grow((*r)[:0], len(soft))[:len(soft)]
	var sum float64
	for i, value := range soft {
		size := softbit.Size(value)
		if size == 0 {
			unknown++
		}
		sizes[i] = size
		sum += float64(size)
	}
	if sum > 0 {
		scale := float64(len(soft)) / sum
		for i, size := range sizes {
			sizes[i] = float32(float64(size) * scale)
		}
	}
	*r = sizes
	return unknown
}

// hopeless reports whether the bits look like noise, so that a search would be
// wasted: more of them are weak than the parity could replace, and nearly as
// many are very weak as in Gaussian noise, where it is 16 %.
func (r reliability) hopeless(parity int) bool {
	var weak, veryWeak int
	for _, size := range r {
		weak += int(softbit.SignBit(size - 0.5))
		veryWeak += int(softbit.SignBit(size - 0.25))
	}
	return weak > 8*parity && 100*veryWeak > 13*len(r)
}

// convincing reports whether a codeword is too near to the soft bits to be there
// by chance. Its distance D is the summed size of the bits that it contradicts.
//
// For any λ > 0, at most exp(λD)·∏(1 + exp(-λ·size)) words are that near
// (Chernoff's bound). In noise, each is a codeword with a chance of 256^-parity.
// So the bound covers every word that any search could have tried.
func (r reliability) convincing(distance float64, parity int) bool {
	const steps = 32 // per unit of size; rounding sizes down keeps the bound
	var counts [4 * steps]int
	for _, size := range r {
		counts[min(int(size*steps), len(counts)-1)]++
	}
	allowed := float64(8*parity-marginBits) * math.Ln2
	previous := math.Inf(1)
	for lambda := 2.0; lambda < 200 && lambda*distance < allowed; lambda *= 1.4 {
		logWords := lambda * distance
		for i, count := range counts {
			if count > 0 {
				logWords += float64(count) * math.Log1p(math.Exp(-lambda*float64(i)/steps))
			}
		}
		if logWords <= allowed {
			return true
		}
		if logWords > previous {
			break // the bound is convex in λ, and past its least
		}
		previous = logWords
	}
	return false
}
