// Package pmt reads and writes GNU Radio's polymorphic types, as its
// serialize and deserialize functions do from version 3.10.5 on.
//
// A value is one of these Go types:
//
//	nil, bool, string (a symbol), int64, uint64, float64, complex128
//	Pair, Dict, Vector, Tuple
//	a slice of uint8, int8 ... uint64, int64, float32, float64, complex64 or complex128
//
// Unlike GNU Radio, it refuses a value that is cut short or followed by stray
// bytes. That also refuses the float32 and complex64 vectors of versions
// before 3.9, which are twice as long, instead of misreading them.
package pmt

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"slices"
)

// Pair is two values. A list is a chain of pairs that ends in nil.
type Pair struct{ First, Second any }

// Dict is a dictionary's keys and values, the newest first. An empty one is read back as nil.
type Dict []Pair

// Vector is a vector of any values.
type Vector []any

// Tuple is a tuple. GNU Radio cannot read an empty one.
type Tuple []any

// The byte that starts each type.
const (
	tagTrue = iota
	tagFalse
	tagSymbol
	tagInt32
	tagDouble
	tagComplex
	tagNil
	tagPair
	tagVector
	tagDict
	tagUniform
	tagUint64
	tagTuple
	tagInt64
)

// uniformTypes are the uniform vectors, by subtype.
var uniformTypes = []reflect.Type{
	reflect.TypeFor[[]uint8](), reflect.TypeFor[[]int8](), reflect.TypeFor[[]uint16](), reflect.TypeFor[[]int16](),
	reflect.TypeFor[[]uint32](), reflect.TypeFor[[]int32](), reflect.TypeFor[[]uint64](), reflect.TypeFor[[]int64](),
	reflect.TypeFor[[]float32](), reflect.TypeFor[[]float64](), reflect.TypeFor[[]complex64](), reflect.TypeFor[[]complex128](),
}

// AsDict returns the entries of a dictionary. It also takes nil, and the list
// of pairs that stood for a dictionary before GNU Radio 3.8.3.
func AsDict(value any) (dict Dict, ok bool) {
	for {
		switch v := value.(type) {
		case nil:
			return dict, true
		case Dict:
			return append(dict, v...), true
		case Pair:
			entry, ok := v.First.(Pair)
			if !ok {
				return nil, false
			}
			dict, value = append(dict, entry), v.Second
		default:
			return nil, false
		}
	}
}

// Append appends the encoding of value.
func Append(out []byte, value any) ([]byte, error) {
	switch v := value.(type) {
	case nil:
		return append(out, tagNil), nil
	case bool:
		if v {
			return append(out, tagTrue), nil
		}
		return append(out, tagFalse), nil
	case string:
		if len(v) > math.MaxUint16 {
			return out, fmt.Errorf("pmt: a symbol of %d bytes is over the limit of %d", len(v), math.MaxUint16)
		}
		return append(binary.BigEndian.AppendUint16(append(out, tagSymbol), uint16(len(v))), v...), nil
	case int64:
		if v == int64(int32(v)) {
			return binary.Append(append(out, tagInt32), binary.BigEndian, int32(v))
		}
		return binary.Append(append(out, tagInt64), binary.BigEndian, v)
	case uint64:
		return binary.Append(append(out, tagUint64), binary.BigEndian, v)
	case float64:
		return binary.Append(append(out, tagDouble), binary.BigEndian, v)
	case complex128:
		return binary.Append(append(out, tagComplex), binary.BigEndian, v)
	case Pair:
		return appendAll(append(out, tagPair), v.First, v.Second)
	case Vector:
		return appendAll(binary.BigEndian.AppendUint32(append(out, tagVector), uint32(len(v))), v...)
	case Tuple:
		return appendAll(binary.BigEndian.AppendUint32(append(out, tagTuple), uint32(len(v))), v...)
	case Dict:
		return appendDict(out, v)
	}
	subtype := slices.Index(uniformTypes, reflect.TypeOf(value))
	if subtype < 0 {
		return out, fmt.Errorf("pmt: no type stands for Go's %T", value)
	}
	out = binary.BigEndian.AppendUint32(append(out, tagUniform, byte(subtype)), uint32(reflect.ValueOf(value).Len()))
	return binary.Append(append(out, 1, 0), binary.BigEndian, value) // one byte of padding, as GNU Radio writes
}

func appendAll(out []byte, values ...any) (_ []byte, err error) {
	for _, value := range values {
		if out, err = Append(out, value); err != nil {
			break
		}
	}
	return out, err
}

func appendDict(out []byte, dict Dict) (_ []byte, err error) {
	for _, entry := range dict {
		if out, err = Append(append(out, tagDict), entry); err != nil {
			return out, err
		}
	}
	return append(out, tagNil), nil
}
