// Package sample converts between bytes and samples. All formats are little
// endian, complex ones are I then Q, and an integer's full scale becomes ±1.
package sample

import (
	"fmt"
	"strings"
)

// Format is the layout of one item. The zero Format is none.
type Format uint8

// The real formats, then their complex twins.
const (
	U8 Format = iota + 1 // centred on 127.5, as an RTL-SDR's
	S8
	S16
	S24
	S32
	F32
	F64
	CU8
	CS8
	CS16
	CS24
	CS32
	CF32
	CF64
)

var (
	realNames = [...]string{"", "u8", "s8", "s16", "s24", "s32", "f32", "f64"}
	realSizes = [...]int{0, 1, 1, 2, 3, 4, 4, 8}
)

// Parse returns the format with a name such as "s16" or "cf32".
func Parse(name string) (Format, error) {
	for f := U8; f <= CF64; f++ {
		if strings.EqualFold(name, f.String()) {
			return f, nil
		}
	}
	return 0, fmt.Errorf("unknown sample format %q; use %s, with c in front for IQ, as in cf32",
		name, strings.Join(realNames[1:], ", "))
}

// String returns the name that Parse takes.
func (f Format) String() string {
	if f.Complex() {
		return "c" + f.AsReal().String()
	}
	return realNames[f]
}

// Complex reports whether an item is an I and a Q.
func (f Format) Complex() bool { return f >= CU8 }

// AsComplex returns the format of a pair of such numbers.
func (f Format) AsComplex() Format { return f.AsReal() + F64 }

// AsReal returns the format of one of an item's numbers.
func (f Format) AsReal() Format {
	if f.Complex() {
		return f - F64
	}
	return f
}

// Size returns the bytes in an item.
func (f Format) Size() int {
	if f.Complex() {
		return 2 * f.AsReal().Size()
	}
	return realSizes[f]
}
