package snet

import (
	"math"
	"math/bits"
)

// wordBits is the length of every codeword.
const wordBits = 15

// bch is a systematic BCH code. Bit i of a codeword is the coefficient of x^i,
// and is sent i-th; the data lies in the highest bits.
type bch struct {
	dataBits  int
	generator uint
}

var (
	bch11 = bch{11, 0x13}
	bch7  = bch{7, 0x1D1}
	bch5  = bch{5, 0x537}
)

func (c bch) encode(data uint) uint {
	word := data << (wordBits - c.dataBits)
	remainder := word
	for excess := c.dataBits - 1; excess >= 0; excess-- {
		if bits.Len(remainder) == bits.Len(c.generator)+excess {
			remainder ^= c.generator << excess
		}
	}
	return word | remainder
}

// decode tries every codeword on soft bits that lie a stride apart. It returns
// the data of the best, and notes in f how well that fits.
func (c bch) decode(soft []float32, stride int, f *fit) (data uint) {
	// The correlation with a word is the sum of those with its low and its high bits.
	var low, high [256]float64
	for i := range 8 {
		for lower := range 1 << i {
			low[1<<i|lower] = low[lower] + float64(soft[i*stride])
			if i+8 < wordBits {
				high[1<<i|lower] = high[lower] + float64(soft[(i+8)*stride])
			}
		}
	}
	best, second, winner := math.Inf(-1), math.Inf(-1), uint(0)
	word := uint(0)
	for n := uint(1); n <= 1<<c.dataBits; n++ { // every multiple of the generator, in Gray-code order
		if score := low[word&0xFF] + high[word>>8&0x7F]; score > best {
			best, second, winner = score, best, word
		} else {
			second = max(second, score)
		}
		word ^= c.generator << bits.TrailingZeros(n)
	}
	for i := range wordBits {
		f.add(soft[i*stride], winner>>i&1)
	}
	f.margins = append(f.margins, best-second)
	return winner >> (wordBits - c.dataBits)
}

// fit gathers how well decisions match the soft bits.
type fit struct {
	n, errors    int
	sum, squares float64
	margins      []float64 // of each decision: the net size of the soft bits that speak against the next best
}

func (f *fit) add(soft float32, bit uint) {
	match := float64(soft) * (2*float64(bit) - 1)
	f.n, f.sum, f.squares = f.n+1, f.sum+match, f.squares+match*match
	if match < 0 {
		f.errors++
	}
}

// doubt estimates the chance that any decision is wrong, in Gaussian noise.
func (f *fit) doubt() (chance float64) {
	mean := f.sum / float64(f.n)
	variance := max(f.squares/float64(f.n)-mean*mean, 1e-6*mean*mean)
	for _, margin := range f.margins {
		chance += math.Exp(-2 * mean / variance * margin)
	}
	return chance
}
