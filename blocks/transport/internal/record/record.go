// Package record maps a PDU to the named fields that JSON, msgpack and PMT
// share, and back. docs/formats.md describes them.
package record

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/satpipe/satpipe/blocks/pdu"
)

// Limits on what is read.
const (
	MaxData   = 64 << 10 // bytes of a frame
	MaxSize   = 1 << 20  // bytes of an encoded record
	MaxDepth  = 32       // levels of nesting
	MaxValues = 1 << 16  // values in a record
)

// Version is that of the JSON and msgpack schemas.
const Version = 1

// ErrTooComplex refuses a record beyond MaxDepth or MaxValues.
var ErrTooComplex = fmt.Errorf("it nests over %d levels deep or holds over %d values", MaxDepth, MaxValues)

// reserved are the names that a field of Meta cannot have at the top level.
var reserved = []string{
	"version", "hex", "data", "time", "offset_s", "duration_s", "satellite", "norad", "transmitter", "protocol",
	"check", "corrected", "meta", "telemetry", "units", "packets", "ax25", "csp",
}

// Style is how one encoding lays a record out.
type Style struct {
	NestMeta bool // Meta goes under "meta", and otherwise beside the other fields
	Sparse   bool // "offset_s" and "check" are left out when zero, like all the others

	// Data returns the leading fields, which stand for p.Data.
	Data func(p pdu.PDU) pdu.Fields
}

// Fields returns the record of p.
func (s Style) Fields(p pdu.PDU) pdu.Fields {
	f := s.Data(p)
	add := func(name string, value any, present bool) {
		if present {
			f = append(f, pdu.Field{Name: name, Value: value})
		}
	}
	add("time", p.Time.UTC().Format(time.RFC3339Nano), !p.Time.IsZero())
	add("offset_s", p.OffsetS, p.OffsetS != 0 || !s.Sparse)
	add("duration_s", p.DurationS, p.DurationS != 0)
	add("satellite", p.Satellite, p.Satellite != "")
	add("norad", int64(p.NORAD), p.NORAD != 0)
	add("transmitter", p.Transmitter, p.Transmitter != "")
	add("protocol", p.Protocol, p.Protocol != "")
	add("corrected", int64(p.Corrected), p.Corrected != 0)
	add("meta", p.Meta, s.NestMeta && len(p.Meta) > 0)
	for _, field := range p.Meta {
		if slices.Contains(reserved, field.Name) {
			field.Name = "meta_" + field.Name
		}
		add(field.Name, field.Value, !s.NestMeta)
	}
	add("telemetry", p.Telemetry, len(p.Telemetry) > 0)
	units := unitsOf(p)
	add("units", units, len(units) > 0)
	var packets []any
	for _, packet := range p.Packets {
		packets = append(packets, s.Fields(packet))
	}
	add("packets", packets, len(packets) > 0)
	add("check", p.Check.String(), p.Check != pdu.Unchecked || !s.Sparse)
	return f
}

// walk visits every field under its dotted path. The items of a list share the list's path.
func walk(value any, prefix string, visit func(path string, field *pdu.Field)) {
	switch v := value.(type) {
	case pdu.Fields:
		for i := range v {
			visit(prefix+v[i].Name, &v[i])
			walk(v[i].Value, prefix+v[i].Name+".", visit)
		}
	case []any:
		for _, item := range v {
			walk(item, prefix, visit)
		}
	}
}

func walkPDU(p pdu.PDU, visit func(path string, field *pdu.Field)) {
	walk(p.Meta, "meta.", visit)
	walk(p.Telemetry, "", visit)
}

func unitsOf(p pdu.PDU) (units pdu.Fields) {
	seen := map[string]bool{}
	walkPDU(p, func(path string, field *pdu.Field) {
		if field.Unit != "" && !seen[path] {
			seen[path], units = true, append(units, pdu.Field{Name: path, Value: field.Unit})
		}
	})
	return units
}

// Parse is the inverse of Fields, for any Style; data takes the leading fields
// out of a record. A field that it does not know goes into Meta. So does one
// of the wrong type, since other programs use some of the same names.
func Parse(f pdu.Fields, data func(pdu.Fields) ([]byte, error)) (p pdu.PDU, err error) {
	if p.Data, err = data(f); err != nil {
		return p, err
	}
	if len(p.Data) > MaxData {
		return p, fmt.Errorf("a frame of %d bytes is over the limit of %d", len(p.Data), MaxData)
	}
	for _, field := range f {
		if !assign(&p, field) {
			p.Meta = append(p.Meta, field)
		}
	}
	packets, _ := f.Get("packets").([]any)
	for _, item := range packets {
		fields, ok := item.(pdu.Fields)
		if !ok {
			return p, errors.New(`"packets" must hold records`)
		}
		packet, err := Parse(fields, data)
		if err != nil {
			return p, err
		}
		p.Packets = append(p.Packets, packet)
	}
	if units, ok := f.Get("units").(pdu.Fields); ok {
		applyUnits(p, units)
	}
	return p, nil
}

func applyUnits(p pdu.PDU, units pdu.Fields) {
	byPath := map[string]string{}
	for _, unit := range units {
		byPath[unit.Name], _ = unit.Value.(string)
	}
	walkPDU(p, func(path string, field *pdu.Field) { field.Unit = byPath[path] })
}

// assign stores a field that the schema names, and reports whether it did.
func assign(p *pdu.PDU, field pdu.Field) bool {
	text, isText := field.Value.(string)
	number, isNumber := pdu.Fields{field}.Float(field.Name)
	isCount := isNumber && number >= 0 && number <= math.MaxInt32
	nested, isNested := field.Value.(pdu.Fields)
	switch name := field.Name; {
	case name == "time" && isText:
		t, err := time.Parse(time.RFC3339Nano, text)
		p.Time = t.UTC()
		return err == nil
	case name == "offset_s" && isNumber:
		p.OffsetS = number
	case name == "duration_s" && isNumber:
		p.DurationS = number
	case name == "satellite" && isText:
		p.Satellite = text
	case name == "norad" && isCount:
		p.NORAD = int(number)
	case name == "transmitter" && isText:
		p.Transmitter = text
	case name == "protocol" && isText:
		p.Protocol = text
	case name == "corrected" && isCount:
		p.Corrected = int(number)
	case name == "check" && isText:
		i := slices.Index([]string{pdu.Unchecked.String(), pdu.Checked.String(), pdu.Repaired.String()}, text)
		p.Check = pdu.Check(max(i, 0))
		return i >= 0
	case name == "meta" && isNested:
		p.Meta = append(p.Meta, nested...)
	case name == "telemetry" && isNested:
		p.Telemetry = nested
	default:
		return slices.Contains([]string{"version", "hex", "data", "units", "packets", "ax25", "csp"}, name)
	}
	return true
}

// CheckVersion refuses a record of a later schema. One that states none is taken to be current.
func CheckVersion(f pdu.Fields) error {
	if version, _ := f.Float("version"); f.Get("version") != nil && version != Version {
		return fmt.Errorf("the record is not of version %d, the one that this satpipe reads", Version)
	}
	return nil
}

// Plain returns value as one of the types that a pdu.Field may hold, or nil.
// It forgives a block that left a narrower number or a typed slice there.
func Plain(value any) any {
	switch value.(type) {
	case nil, bool, int64, uint64, float64, string, []byte, []any, pdu.Fields:
		return value
	}
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return v.Float()
	case v.CanComplex():
		return []any{real(v.Complex()), imag(v.Complex())}
	case v.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = Plain(v.Index(i).Interface())
		}
		return items
	}
	return fmt.Sprint(value)
}

// Bytes takes a frame from the field "data", as msgpack and PMT hold it.
func Bytes(f pdu.Fields) ([]byte, error) {
	data, ok := f.Get("data").([]byte)
	if !ok {
		return nil, errors.New(`the record has no "data" of binary type`)
	}
	if len(data) == 0 {
		return nil, nil
	}
	return data, nil
}
