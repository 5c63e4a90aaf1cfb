// Package turbo is the turbo code of CCSDS 131.0-B, for frames of 1784 bits.
//
// Two identical 16-state recursive encoders, a and b, read the frame: a in
// order, and b through an interleaver. Four more steps return each to state 0.
package turbo

// A step of the code has these outputs, of which each rate sends some.
const (
	out0a = iota // the frame's bit, or what terminates encoder a
	out1a
	out2a
	out3a
	out1b
	out2b // never sent
	out3b
	outputs
)

// sent lists the outputs that a rate sends at even steps and at odd steps.
var sent = [Sixth + 1][2][]uint8{
	Half:    {{out0a, out1a}, {out0a, out1b}},
	Third:   {{out0a, out1a, out1b}, {out0a, out1a, out1b}},
	Quarter: {{out0a, out2a, out3a, out1b}, {out0a, out2a, out3a, out1b}},
	Sixth:   {{out0a, out1a, out2a, out3a, out1b, out3b}, {out0a, out1a, out2a, out3a, out1b, out3b}},
}

// permute returns the index of the frame bit that encoder b reads at step n.
func permute(n int) int {
	m, i := n%2, n/446
	j, t := n/2-223*i, (19*i+1)%4
	c := ([4]int{31, 37, 43, 47}[t]*j + 21*m) % 223
	return 8*c + 2*t + 1 - m
}

// register is a constituent encoder; w1 is the newest bit.
type register struct{ w1, w2, w3, w4 byte }

// terminator returns the input that shifts in a zero.
func (r *register) terminator() byte { return r.w3 ^ r.w4 }

// step takes one bit and returns outputs 1 to 3, whose connection vectors are
// 11011, 10101 and 11111. The feedback vector is 10011.
func (r *register) step(u byte) (out1, out2, out3 byte) {
	w := u ^ r.w3 ^ r.w4
	out1, out2, out3 = w^r.w1^r.w3^r.w4, w^r.w2^r.w4, w^r.w1^r.w2^r.w3^r.w4
	*r = register{w, r.w1, r.w2, r.w3}
	return out1, out2, out3
}

// Encode appends the codeword of a frame as hard bits, with no marker and not
// randomised. The rate must be one of Rates.
func Encode(bits []byte, frame *[FrameBytes]byte, rate Rate) []byte {
	var a, b register
	for n := range steps {
		ua, ub := a.terminator(), b.terminator()
		if n < frameBits {
			ua, ub = bit(frame[:], n), bit(frame[:], permute(n))
		}
		out := [outputs]byte{out0a: ua}
		out[out1a], out[out2a], out[out3a] = a.step(ua)
		out[out1b], out[out2b], out[out3b] = b.step(ub)
		for _, which := range sent[rate][n%2] {
			bits = append(bits, out[which])
		}
	}
	return bits
}
