package turbo

// The trellis has eight butterflies. With a state written w1 w2 w3 w4, butterfly
// j = w1 w2 w3 leads from states 2j and 2j+1 to states j and j+8. Every output
// depends on both the oldest bit and the new one, so the straight branches
// (2j to j, 2j+1 to j+8) share a label and the crossed ones have its complement:
//
//	j                       0    1    2    3    4    5    6    7
//	input                   0    1    0    1    0    1    0    1
//	outputs 1, 2, 3        000  101  011  110  101  000  110  011
//
// The loops below are written out over this table.

// states holds a likelihood for each state, in any common scale.
type states [16]float64

// constituent is the MAP decoder of one encoder.
type constituent struct {
	parity    [steps][8]float64 // the channel's likelihood of each value of outputs 1, 2, 3
	input     [steps]float64    // the odds of each input, from the channel and the other half
	extrinsic [steps]float64    // the odds of each input, from all the other steps and the parity
}

func (c *constituent) setParity(n int, out1, out2, out3 float64) {
	c.parity[n] = [8]float64{1, out3, out2, out2 * out3, out1, out1 * out3, out1 * out2, out1 * out2 * out3}
}

// decode fills c.extrinsic, with alpha as its scratch.
func (c *constituent) decode(alpha *[steps]states) {
	c.forward(alpha)
	c.backward(alpha)
}

// forward finds the likelihood of each state before each step, given the steps before it.
func (c *constituent) forward(alpha *[steps]states) {
	alpha[0] = states{1}
	for n := range steps - 1 {
		a, next, p, one := &alpha[n], &alpha[n+1], &c.parity[n], c.input[n]
		next[0], next[8] = butterfly(a[0], a[1], p[0b000], p[0b111]*one)
		next[1], next[9] = butterfly(a[2], a[3], p[0b101]*one, p[0b010])
		next[2], next[10] = butterfly(a[4], a[5], p[0b011], p[0b100]*one)
		next[3], next[11] = butterfly(a[6], a[7], p[0b110]*one, p[0b001])
		next[4], next[12] = butterfly(a[8], a[9], p[0b101], p[0b010]*one)
		next[5], next[13] = butterfly(a[10], a[11], p[0b000]*one, p[0b111])
		next[6], next[14] = butterfly(a[12], a[13], p[0b110], p[0b001]*one)
		next[7], next[15] = butterfly(a[14], a[15], p[0b011]*one, p[0b100])
		if n%2 == 0 {
			next.normalise()
		}
	}
}

// backward does the same from the end, where the state is 0, and joins the two.
func (c *constituent) backward(alpha *[steps]states) {
	b, before := &states{1}, &states{}
	for n := steps - 1; n >= 0; n-- {
		a, p, one := &alpha[n], &c.parity[n], c.input[n]

		// Each butterfly's share of the paths with input 0, and with input 1.
		zero0, one0 := through(a, b, 0, p[0b000], p[0b111])
		one1, zero1 := through(a, b, 1, p[0b101], p[0b010])
		zero2, one2 := through(a, b, 2, p[0b011], p[0b100])
		one3, zero3 := through(a, b, 3, p[0b110], p[0b001])
		zeros, ones := zero0+zero1+(zero2+zero3), one0+one1+(one2+one3)
		zero4, one4 := through(a, b, 4, p[0b101], p[0b010])
		one5, zero5 := through(a, b, 5, p[0b000], p[0b111])
		zero6, one6 := through(a, b, 6, p[0b110], p[0b001])
		one7, zero7 := through(a, b, 7, p[0b011], p[0b100])
		zeros, ones = zeros+zero4+zero5+(zero6+zero7), ones+one4+one5+(one6+one7)
		c.extrinsic[n] = limit(ones / zeros)

		before[0], before[1] = butterfly(b[0], b[8], p[0b000], p[0b111]*one)
		before[2], before[3] = butterfly(b[1], b[9], p[0b101]*one, p[0b010])
		before[4], before[5] = butterfly(b[2], b[10], p[0b011], p[0b100]*one)
		before[6], before[7] = butterfly(b[3], b[11], p[0b110]*one, p[0b001])
		before[8], before[9] = butterfly(b[4], b[12], p[0b101], p[0b010]*one)
		before[10], before[11] = butterfly(b[5], b[13], p[0b000]*one, p[0b111])
		before[12], before[13] = butterfly(b[6], b[14], p[0b110], p[0b001]*one)
		before[14], before[15] = butterfly(b[7], b[15], p[0b011]*one, p[0b100])
		if n%2 == 0 {
			before.normalise()
		}
		b, before = before, b
	}
}

func butterfly(x, y, straight, crossed float64) (float64, float64) {
	return x*straight + y*crossed, x*crossed + y*straight
}

// through returns the likelihood of the paths that take the straight branches
// of butterfly j, and of those that take the crossed ones.
func through(a, b *states, j int, straight, crossed float64) (float64, float64) {
	x, y := butterfly(a[2*j], a[2*j+1], b[j], b[j+8])
	return x * straight, y * crossed
}

func limit(odds float64) float64 {
	if odds > maxOdds {
		return maxOdds
	}
	if odds < 1/maxOdds {
		return 1 / maxOdds
	}
	return odds
}

// normalise scales the likelihoods to a sum of 1.
func (s *states) normalise() {
	scale := 1 / (s[0] + s[1] + s[2] + s[3] + (s[4] + s[5] + s[6] + s[7]) +
		(s[8] + s[9] + s[10] + s[11] + (s[12] + s[13] + s[14] + s[15])))
	for i := 0; i < len(s); i += 4 {
		four := (*[4]float64)(s[i:])
		four[0], four[1], four[2], four[3] = four[0]*scale, four[1]*scale, four[2]*scale, four[3]*scale
	}
}
