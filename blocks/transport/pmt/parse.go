package pmt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/satpipe/satpipe/blocks/transport/internal/record"
)

var errShort = errors.New("it is cut short")

// Parse reads a message that holds one value and nothing else.
func Parse(message []byte) (any, error) {
	value, rest, err := Cut(message)
	if err == nil && len(rest) > 0 {
		return nil, fmt.Errorf("pmt: %d stray bytes follow the value", len(rest))
	}
	return value, err
}

// Cut reads the value at the start of data, and returns what follows it. It
// refuses one that nests over 32 levels deep or holds over 65536 values, and
// checks each length against data before it allocates.
func Cut(data []byte) (value any, rest []byte, err error) {
	p := parser{rest: data}
	if value = p.value(0); p.err != nil {
		return nil, nil, fmt.Errorf("pmt: bad value at byte %d: %w", len(data)-len(p.rest), p.err)
	}
	return value, p.rest, nil
}

// parser keeps its first error, and after that reads only zeros.
type parser struct {
	rest   []byte
	values int
	err    error
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *parser) take(n uint64) (data []byte) {
	if p.err != nil || n > uint64(len(p.rest)) {
		p.fail(errShort)
		return nil
	}
	data, p.rest = p.rest[:n], p.rest[n:]
	return data
}

func number[T any](p *parser) (v T) {
	binary.Decode(p.take(uint64(binary.Size(v))), binary.BigEndian, &v) // take has noted any failure
	return v
}

// skip consumes the next byte if it is tag.
func (p *parser) skip(tag byte) bool {
	return p.err == nil && len(p.rest) > 0 && p.rest[0] == tag && p.take(1) != nil
}

func (p *parser) value(depth int) any {
	if p.values++; depth > record.MaxDepth || p.values > record.MaxValues {
		p.fail(record.ErrTooComplex)
	}
	switch tag := number[byte](p); tag {
	case tagTrue, tagFalse:
		return tag == tagTrue
	case tagSymbol:
		return string(p.take(uint64(number[uint16](p))))
	case tagInt32:
		return int64(number[int32](p))
	case tagInt64:
		return number[int64](p)
	case tagUint64:
		return number[uint64](p)
	case tagDouble:
		return number[float64](p)
	case tagComplex:
		return number[complex128](p)
	case tagNil:
	case tagPair:
		return p.chain(depth)
	case tagDict:
		return p.dict(depth)
	case tagVector:
		return Vector(p.items(depth))
	case tagTuple:
		return Tuple(p.items(depth))
	case tagUniform:
		return p.uniform()
	default:
		p.fail(fmt.Errorf("0x%02x is no type's tag", tag))
	}
	return nil
}

// chain reads pairs in a loop, so that a list's length does not count as depth.
func (p *parser) chain(depth int) any {
	firsts := []any{p.value(depth + 1)}
	for p.skip(tagPair) {
		firsts = append(firsts, p.value(depth+1))
	}
	value := p.value(depth + 1)
	for _, first := range slices.Backward(firsts) {
		value = Pair{first, value}
	}
	return value
}

func (p *parser) dict(depth int) (dict Dict) {
	for more := true; more; more = p.skip(tagDict) {
		entry, ok := p.value(depth + 1).(Pair)
		if !ok {
			p.fail(errors.New("a dictionary's entry is not a pair"))
		}
		dict = append(dict, entry)
	}
	older, ok := AsDict(p.value(depth + 1))
	if !ok {
		p.fail(errors.New("a dictionary does not end in nil"))
	}
	return append(dict, older...)
}

func (p *parser) items(depth int) []any {
	items := []any{}
	for n := number[uint32](p); n > 0 && p.err == nil; n-- {
		items = append(items, p.value(depth+1))
	}
	return items
}

func (p *parser) uniform() any {
	subtype, count := number[byte](p), number[uint32](p)
	p.take(uint64(number[byte](p))) // padding
	if int(subtype) >= len(uniformTypes) {
		p.fail(fmt.Errorf("0x%02x is no uniform vector's subtype", subtype))
		return nil
	}
	data := p.take(uint64(count) * uint64(uniformTypes[subtype].Elem().Size()))
	if p.err != nil {
		return nil
	}
	vector := reflect.MakeSlice(uniformTypes[subtype], int(count), int(count)).Interface()
	_, p.err = binary.Decode(data, binary.BigEndian, vector)
	return vector
}
