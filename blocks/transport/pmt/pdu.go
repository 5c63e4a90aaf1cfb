package pmt

import (
	"errors"
	"fmt"
	"slices"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/transport/internal/record"
)

var style = record.Style{Sparse: true, Data: func(p pdu.PDU) pdu.Fields { return pdu.Fields{{Name: "data", Value: p.Data}} }}

// AppendPDU appends p as GNU Radio's PDU: a pair of a dictionary and a vector
// of bytes. The dictionary holds all that is known of p, under the names that
// satpipe's JSON uses.
func AppendPDU(out []byte, p pdu.PDU) ([]byte, error) {
	return Append(out, Pair{fromField(style.Fields(p)[1:]), p.Data})
}

// ParsePDU is the inverse of AppendPDU. Keys that it does not know go into Meta.
func ParsePDU(message []byte) (pdu.PDU, error) {
	if len(message) > record.MaxSize {
		return pdu.PDU{}, fmt.Errorf("pmt: a PDU of %d bytes is over the limit of %d", len(message), record.MaxSize)
	}
	value, err := Parse(message)
	if err != nil {
		return pdu.PDU{}, err
	}
	pair, _ := value.(Pair)
	dict, isDict := AsDict(pair.First)
	data, isBytes := pair.Second.([]byte)
	if !isDict || !isBytes {
		return pdu.PDU{}, errors.New("pmt: the message is not a PDU, which pairs a dictionary with a u8 vector")
	}
	return record.Parse(append(pdu.Fields{{Name: "data", Value: data}}, toFields(dict)...), record.Bytes)
}

func fromField(value any) any {
	switch v := record.Plain(value).(type) {
	case pdu.Fields:
		var dict Dict
		for _, field := range slices.Backward(v) {
			dict = append(dict, Pair{field.Name, fromField(field.Value)})
		}
		return dict
	case []any:
		vector := make(Vector, len(v))
		for i, item := range v {
			vector[i] = fromField(item)
		}
		return vector
	default:
		return v
	}
}

func toFields(dict Dict) (fields pdu.Fields) {
	for _, entry := range slices.Backward(dict) {
		fields = append(fields, pdu.Field{Name: fmt.Sprint(entry.First), Value: toField(entry.Second)})
	}
	return fields
}

// toField turns dictionaries into fields, and all other containers into lists.
func toField(value any) any {
	if dict, ok := AsDict(value); ok && value != nil {
		return toFields(dict)
	}
	var items []any
	switch v := value.(type) {
	case Vector:
		items = v
	case Tuple:
		items = v
	case Pair:
		for ok := true; ok; v, ok = value.(Pair) {
			items, value = append(items, v.First), v.Second
		}
		if value != nil {
			items = append(items, value)
		}
	default:
		return record.Plain(value)
	}
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = toField(item)
	}
	return list
}
