// Package nrzi converts between bits and changes of level.
//
// The zero Encoder and Decoder follow HDLC, where a change means 0. With Mark
// set a change means 1: that is NRZ-M, or differential coding. Decoding gives
// the same bits in either polarity. In every method, dst may be in[:0].
package nrzi

import "github.com/satpipe/satpipe/blocks/fec/internal/softbit"

// Encoder turns hard bits into levels, starting from level 0.
type Encoder struct {
	Mark  bool // a change means 1
	level byte
}

// Encode appends the level for each bit.
func (e *Encoder) Encode(dst, in []byte) []byte {
	steady := steadyBit(e.Mark)
	for _, bit := range in {
		e.level ^= bit ^ steady
		dst = append(dst, e.level)
	}
	return dst
}

// Reset returns to level 0.
func (e *Encoder) Reset() { e.level = 0 }

// Decoder turns levels into bits. The level before the first is taken to be 0
// by Decode, and unknown by DecodeSoft.
type Decoder struct {
	Mark     bool // a change means 1
	last     byte
	lastSoft float32
}

// Decode appends the hard bit for each level.
func (d *Decoder) Decode(dst, in []byte) []byte {
	steady := steadyBit(d.Mark)
	for _, level := range in {
		dst = append(dst, level^d.last^steady)
		d.last = level
	}
	return dst
}

// DecodeSoft appends the soft bit for each soft level. A bit is as reliable as
// the weaker of its two levels.
func (d *Decoder) DecodeSoft(dst, in []float32) []float32 {
	steady, last := steadyBit(d.Mark), d.lastSoft
	for _, level := range in {
		dst = append(dst, softbit.Flip(softbit.XOR(level, last), steady))
		last = level
	}
	d.lastSoft = last
	return dst
}

// Reset forgets the last level.
func (d *Decoder) Reset() { *d = Decoder{Mark: d.Mark} }

// steadyBit returns the bit that leaves the level as it is.
func steadyBit(mark bool) byte {
	if mark {
		return 0
	}
	return 1
}
