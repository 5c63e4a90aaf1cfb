// Package telemetry turns the bytes of a frame or a packet into named values
// with units, as a YAML layout describes them. docs/telemetry.md has the format.
package telemetry

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/satpipe/satpipe/blocks/pdu"
)

// Layout describes one or more kinds of packet.
type Layout struct{ packets []packet }

type packet struct {
	name   string
	length int // in bytes; 0 for any that holds the fields
	bits   int // that the fields reach
	fields []field
}

type kind uint8

const (
	unsigned kind = iota
	signed
	float
	boolean
	text
	raw
	group
)

// field is a value, a group of fields, or an array of either.
type field struct {
	name, unit string // a field with no name is not shown
	kind       kind
	little     bool
	at, bits   int // from the start of its group; of one item
	count      int // 0 unless it is an array
	fields     []field

	equals        []int64
	table         map[int64]float64
	labels        map[int64]string
	scale, offset float64
	plus          string
	whole         bool // the result is always an integer
}

// Decode returns the name and the values of the first kind of packet that data
// is. It returns false if data has the length or the constants of none.
func (l *Layout) Decode(data []byte) (name string, values pdu.Fields, ok bool) {
	for _, p := range l.packets {
		if p.length != 0 && p.length != len(data) || p.bits > 8*len(data) {
			continue
		}
		if values, ok := decodeGroup(p.fields, data, 0); ok {
			return p.name, values, true
		}
	}
	return "", nil, false
}

func decodeGroup(fields []field, data []byte, start int) (values pdu.Fields, ok bool) {
	for i := range fields {
		f := &fields[i]
		items := make([]any, max(1, f.count))
		for n := range items {
			if items[n], ok = f.decode(data, start+f.at+n*f.bits, values); !ok {
				return nil, false
			}
		}
		switch inner, isGroup := items[0].(pdu.Fields); {
		case f.name == "" && isGroup && f.count == 0:
			values = append(values, inner...)
		case f.name == "" || slices.ContainsFunc(items, func(item any) bool { return item == nil }):
		case f.count == 0:
			values = append(values, pdu.Field{Name: f.name, Value: items[0], Unit: f.unit})
		default:
			values = append(values, pdu.Field{Name: f.name, Value: items, Unit: f.unit})
		}
	}
	return values, true
}

// decode returns one item, which is nil if a table lacks it, and whether it is allowed.
func (f *field) decode(data []byte, at int, earlier pdu.Fields) (value any, ok bool) {
	switch f.kind {
	case group:
		return decodeGroup(f.fields, data, at)
	case raw:
		return bytes.Clone(data[at/8:][:f.bits/8]), true
	case text:
		characters, _, _ := bytes.Cut(data[at/8:][:f.bits/8], []byte{0})
		return string(bytes.TrimRight(characters, " ")), true
	}
	word := readBits(data, at, f.bits, f.little)
	switch {
	case f.kind == float && f.bits == 32:
		return f.convert(significant(float64(math.Float32frombits(uint32(word))), -1, 32), earlier), true
	case f.kind == float:
		return f.convert(math.Float64frombits(word), earlier), true
	}
	number := int64(word)
	if f.kind == signed {
		number = number << (64 - f.bits) >> (64 - f.bits)
	}
	if f.equals != nil && !slices.Contains(f.equals, number) {
		return nil, false
	}
	return f.integer(number, earlier), true
}

func (f *field) integer(number int64, earlier pdu.Fields) any {
	huge := f.kind == unsigned && number < 0
	if label, ok := f.labels[number]; ok {
		return label
	}
	switch entry, inTable := f.table[number]; {
	case f.kind == boolean:
		return number != 0
	case inTable:
		return f.convert(entry, earlier)
	case f.table != nil:
		return nil
	case huge && f.converts():
		return f.convert(float64(uint64(number)), earlier)
	case huge:
		return uint64(number)
	case f.converts():
		return f.convert(float64(number), earlier)
	}
	return number
}

func (f *field) converts() bool { return f.scale != 1 || f.offset != 0 || f.plus != "" }

func (f *field) convert(x float64, earlier pdu.Fields) any {
	if f.converts() {
		other, known := earlier.Float(f.plus)
		if f.plus != "" && !known {
			return nil
		}
		// Rounding hides that 3.2 has no exact binary form: 3 × 3.2 is to be 9.6.
		x = significant(significant(x*f.scale, 15, 64)+f.offset+other, 14, 64)
	}
	if f.whole && math.Abs(x) < 1e14 {
		return int64(x)
	}
	return x
}

// significant rounds x to so many decimal digits, or with -1, to as few as a float of that size needs.
func significant(x float64, digits, size int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, size), 64)
	return rounded
}

// readBits numbers the bits of each byte from its top for big-endian fields,
// and from its bottom for little-endian ones, as C compilers do.
func readBits(data []byte, at, n int, little bool) (word uint64) {
	for i := range n {
		b, shift := data[(at+i)/8], (at+i)%8
		if little {
			word |= uint64(b>>shift&1) << i
		} else {
			word = word<<1 | uint64(b>>(7-shift)&1)
		}
	}
	return word
}
