package reedsolomon

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/internal/softbit"
)

// marginBits sets the chance, 2^-40 or about 1e-12, that soft decoding accepts
// a codeword that has nothing to do with what was received.
const marginBits = 40

// softDecoder is the working memory of DecodeSoft.
type softDecoder struct {
	received []byte    // the hard decisions
	trial    []byte    // a codeword under test
	sizes    []float32 // of each bit, with a mean of 1
	doubt    []float32 // of each byte
	ranking  []int     // indices of bytes, the most doubtful first
}

// DecodeSoft decodes a codeword from its soft bits, most significant first and
// of any scale. It appends the whole codeword to dst, and returns how many
// bytes differ from the hard decisions. If it fails, it appends nothing.
//
// It tries the hard decisions, and then erases more and more of the least
// reliable bytes (Forney's generalised minimum distance decoding). What it finds
// with erasures is accepted only if so few words lie as near to the soft bits
// that the chance of a codeword among them is under 1e-12. That bound holds
// for all attempts together.
func (c *Code) DecodeSoft(dst []byte, soft []float32) (word []byte, corrected int, ok bool) {
	s := &c.soft
	if len(soft)%8 != 0 || !c.fits(len(soft)/8) {
		return dst, 0, false
	}
	s.received = bitpack.PackSoft(s.received[:0], soft)
	s.trial = append(s.trial[:0], s.received...)
	unknown := s.measure(soft)
	if unknown >= 8*c.config.Parity {
		return dst, 0, false
	}
	corrected, ok = c.Decode(s.trial, nil)
	if ok && unknown > 0 {
		// Unknown bits read as zeros, and zeros alone make a codeword.
		ok = c.convincing()
	}
	if !ok {
		corrected, ok = c.decodeWithErasures()
	}
	if !ok {
		return dst, 0, false
	}
	return append(dst, s.trial...), corrected, true
}

// measure fills in the sizes of the bits, and returns how many are unknown.
func (s *softDecoder) measure(soft []float32) (unknown int) {
	s.sizes = slices.Grow(s.sizes[:0], len(soft))[:len(soft)]
	var sum float64
	for i, value := range soft {
		size := softbit.Size(value)
		if size == 0 {
			unknown++
		}
		s.sizes[i] = size
		sum += float64(size)
	}
	if sum > 0 {
		scale := float64(len(soft)) / sum
		for i, size := range s.sizes {
			s.sizes[i] = float32(float64(size) * scale)
		}
	}
	return unknown
}

// decodeWithErasures leaves its result in the trial word.
func (c *Code) decodeWithErasures() (corrected int, ok bool) {
	s := &c.soft
	s.rankBytes()
	remainder := c.remainder(s.received)
	syndromes := c.syndromes(&remainder)
	for erased := 2 - c.config.Parity%2; erased <= c.config.Parity; erased += 2 {
		copy(s.trial, s.received)
		if corrected, ok = c.correct(s.trial, &syndromes, s.ranking[:erased]); ok && c.convincing() {
			return corrected, true
		}
	}
	return 0, false
}

// rankBytes sorts the bytes by their chance of being wrong.
func (s *softDecoder) rankBytes() {
	s.doubt, s.ranking = s.doubt[:0], s.ranking[:0]
	for i := range s.received {
		var doubt float32
		for _, size := range s.sizes[8*i : 8*i+8] {
			// Close to exp(-6·size), the odds of an error where decoding begins to fail.
			x := 1 + 0.75*size
			x *= x
			x *= x
			doubt += 1 / (x * x)
		}
		s.doubt, s.ranking = append(s.doubt, doubt), append(s.ranking, i)
	}
	slices.SortFunc(s.ranking, func(a, b int) int { return cmp.Or(cmp.Compare(s.doubt[b], s.doubt[a]), a-b) })
}

// convincing reports whether the trial codeword is too near to the soft bits
// to be there by chance.
//
// Let its distance D be the summed size of the bits that it contradicts. For any
// λ > 0, at most exp(λD)·∏(1 + exp(-λ·size)) words are that near (Chernoff's
// bound), and each is a codeword with a chance of 256^-Parity.
func (c *Code) convincing() bool {
	s := &c.soft
	var distance float64
	for i, b := range s.trial {
		for wrong := b ^ s.received[i]; wrong != 0; wrong &= wrong - 1 {
			distance += float64(s.sizes[8*i+7-bits.TrailingZeros8(wrong)])
		}
	}
	allowed := float64(8*c.config.Parity-marginBits) * math.Ln2
	previous := math.Inf(1)
	for lambda := 2.0; lambda < 200 && lambda*distance < allowed; lambda *= 1.4 {
		logWords := lambda*distance + s.logPartition(lambda)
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

// logPartition returns an upper bound on the sum of log(1 + exp(-λ·size)).
func (s *softDecoder) logPartition(lambda float64) float64 {
	const steps = 32 // per unit of size; rounding sizes down keeps the bound
	var counts [4 * steps]int
	for _, size := range s.sizes {
		counts[min(int(size*steps), len(counts)-1)]++
	}
	var sum float64
	for i, count := range counts {
		if count > 0 {
			sum += float64(count) * math.Log1p(math.Exp(-lambda*float64(i)/steps))
		}
	}
	return sum
}
