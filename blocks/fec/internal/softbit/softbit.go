// Package softbit holds branch-free arithmetic on soft bits.
package softbit

import "math"

const signMask = 1 << 31

// Size returns the magnitude of a soft bit, or 0 if it is not finite.
func Size(soft float32) float32 {
	size := math.Float32frombits(math.Float32bits(soft) &^ signMask)
	if size <= math.MaxFloat32 {
		return size
	}
	return 0
}

// XOR returns the exclusive or of two soft bits, which is as reliable as the
// weaker of them.
func XOR(a, b float32) float32 {
	x, y := math.Float32bits(a), math.Float32bits(b)
	// The patterns of positive floats sort as the floats do.
	return math.Float32frombits(min(x&^signMask, y&^signMask) | ^(x^y)&signMask)
}

// Flip returns soft, inverted if the hard bit is 1.
func Flip(soft float32, bit byte) float32 {
	return math.Float32frombits(math.Float32bits(soft) ^ uint32(bit)<<31)
}

// SignBit returns 1 if soft is negative, else 0.
func SignBit(soft float32) uint32 { return math.Float32bits(soft) >> 31 }
