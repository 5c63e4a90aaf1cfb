package reedsolomon

// polynomial holds coefficients, lowest power first.
type polynomial [MaxParity + 1]byte

// Decode corrects word in place, and returns how many bytes it changed.
// Erasures are the distinct indices of bytes that are not to be trusted. It
// succeeds if their number plus twice that of the other errors is at most
// Parity; if it fails, word is unchanged.
//
// Every erasure uses up some of the code's power to detect errors: with Parity
// of them, any word decodes. DecodeSoft guards against that.
func (c *Code) Decode(word []byte, erasures []int) (corrected int, ok bool) {
	if !c.fits(len(word)) || len(erasures) > c.config.Parity {
		return 0, false
	}
	for _, index := range erasures {
		if index < 0 || index >= len(word) {
			return 0, false
		}
	}
	remainder := c.remainder(word)
	if remainder == (register{}) {
		return 0, true
	}
	syndromes := c.syndromes(&remainder)
	return c.correct(word, &syndromes, erasures)
}

// syndromes evaluates a remainder at the roots of the generator.
func (c *Code) syndromes(remainder *register) (s polynomial) {
	var roots polynomial
	for i := range c.config.Parity {
		roots[i] = c.root(i)
	}
	for j := range c.config.Parity {
		coefficient := remainder.byteAt(j)
		for i, root := range roots[:c.config.Parity] {
			s[i] = c.field.mul(s[i], root) ^ coefficient
		}
	}
	return s
}

// position returns the logarithm of the locator of a byte in a word.
func (c *Code) position(index, length int) int {
	return c.config.RootStep * (length - 1 - index) % order
}

// correct finds the errors that give these syndromes, and removes them from word.
func (c *Code) correct(word []byte, syndromes *polynomial, erasures []int) (corrected int, ok bool) {
	locator, degree := c.locator(syndromes, erasures, len(word))
	if 2*degree-len(erasures) > c.config.Parity {
		return 0, false
	}
	var space [MaxParity]int
	indices := c.findRoots(space[:0], locator[:degree+1], len(word))
	if len(indices) != degree {
		return 0, false
	}

	// Forney's formula gives the value of each error.
	f := c.field
	var evaluator, derivative polynomial
	for i := range degree {
		for j := 0; j <= i; j++ {
			evaluator[i] ^= f.mul(locator[j], syndromes[i-j])
		}
		if i%2 == 0 {
			derivative[i] = locator[i+1]
		}
	}
	for _, index := range indices {
		position := c.position(index, len(word))
		x := f.power(-position)
		value := f.div(f.eval(evaluator[:degree], x), f.eval(derivative[:degree], x))
		if value != 0 {
			word[index] ^= c.basis.toAir[f.mul(value, f.power(position*(1-c.config.FirstRoot)))]
			corrected++
		}
	}
	return corrected, true
}

// locator runs the Berlekamp-Massey algorithm from the locator of the erasures.
// It returns the locator of errors and erasures, and how many it stands for.
func (c *Code) locator(syndromes *polynomial, erasures []int, length int) (locator polynomial, degree int) {
	f := c.field
	locator[0] = 1
	for _, index := range erasures {
		degree++
		x := f.power(c.position(index, length))
		for j := degree; j > 0; j-- {
			locator[j] ^= f.mul(locator[j-1], x)
		}
	}
	// The locator as it was before it last grew, its discrepancy then, and the steps since.
	earlier, earlierDegree, earlierDiscrepancy, gap := locator, degree, byte(1), 1
	for step := len(erasures); step < c.config.Parity; step, gap = step+1, gap+1 {
		var discrepancy byte
		for j, coefficient := range locator[:degree+1] {
			discrepancy ^= f.mul(coefficient, syndromes[step-j])
		}
		if discrepancy == 0 {
			continue
		}
		before, factor := locator, f.div(discrepancy, earlierDiscrepancy)
		for j, coefficient := range earlier[:earlierDegree+1] {
			locator[j+gap] ^= f.mul(coefficient, factor)
		}
		if 2*degree <= step+len(erasures) {
			earlier, earlierDegree, earlierDiscrepancy, gap = before, degree, discrepancy, 0
			degree = step + 1 + len(erasures) - degree
		}
	}
	return locator, degree
}

// findRoots appends the index of each byte that the locator points to (Chien's search).
func (c *Code) findRoots(indices []int, locator []byte, length int) []int {
	var sums [order]byte // by distance from the end of the word
	for j, coefficient := range locator {
		if coefficient == 0 {
			continue
		}
		power, step := uint(c.field.log[coefficient]), uint(order-j*c.config.RootStep%order)
		for i := range sums[:length] {
			sums[i] ^= c.field.exp[power%1024]
			power += step
			power = min(power, power-order) // modulo order, as the difference wraps round
		}
	}
	for i, sum := range sums[:length] {
		if sum == 0 {
			indices = append(indices, length-1-i)
		}
	}
	return indices
}
