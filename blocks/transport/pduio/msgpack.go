package pduio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/transport/internal/record"
)

// msgpackMark is how our records go on after their first byte: "version" is
// the first key. A reader finds its place again by it.
const msgpackMark = "\xa7version"

var msgpackStyle = record.Style{NestMeta: true, Data: func(p pdu.PDU) pdu.Fields {
	return pdu.Fields{{Name: "version", Value: int64(record.Version)}, {Name: "data", Value: p.Data}}
}}

var errTooLong = fmt.Errorf("it is over the limit of %d bytes", record.MaxSize)

func appendMsgpack(out []byte, p pdu.PDU) []byte {
	buffer := bytes.NewBuffer(out)
	fields := msgpackStyle.Fields(p)
	dropInnerVersions(fields)
	encodeMsgpack(msgpack.NewEncoder(buffer), fields)
	return buffer.Bytes()
}

// dropInnerVersions keeps msgpackMark out of packets, which must not be taken for records.
func dropInnerVersions(fields pdu.Fields) {
	packets, _ := fields.Get("packets").([]any)
	for i, packet := range packets {
		packets[i] = packet.(pdu.Fields)[1:]
		dropInnerVersions(packet.(pdu.Fields))
	}
}

// encodeMsgpack ignores errors, as it writes to memory.
func encodeMsgpack(e *msgpack.Encoder, value any) {
	switch v := record.Plain(value).(type) {
	case pdu.Fields:
		e.EncodeMapLen(len(v))
		for _, field := range v {
			encodeMsgpack(e, field.Name)
			encodeMsgpack(e, field.Value)
		}
	case []any:
		e.EncodeArrayLen(len(v))
		for _, item := range v {
			encodeMsgpack(e, item)
		}
	case []byte:
		e.EncodeBytes(append([]byte{}, v...)) // never nil
	case string:
		e.EncodeString(strings.ToValidUTF8(v, "\ufffd"))
	case int64:
		e.EncodeInt(v)
	default:
		e.Encode(v)
	}
}

// cutMsgpack parses the record at the start of data and returns its length.
// The error is io.ErrUnexpectedEOF if more bytes could complete it.
func cutMsgpack(data []byte) (p pdu.PDU, size int, err error) {
	if len(data) > 0 && !isMap(data[0]) {
		return p, 0, errors.New("a msgpack record must be a map")
	}
	r := msgpackReader{in: bytes.NewReader(data[:min(len(data), record.MaxSize)])}
	r.Decoder = msgpack.NewDecoder(r.in)
	value, err := r.value(0)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		if err = io.ErrUnexpectedEOF; len(data) >= record.MaxSize {
			err = errTooLong
		}
	}
	if err != nil {
		return p, 0, fmt.Errorf("bad msgpack record: %w", err)
	}
	size = int(r.in.Size()) - r.in.Len()
	if err := record.CheckVersion(value.(pdu.Fields)); err != nil {
		return p, size, err
	}
	p, err = record.Parse(value.(pdu.Fields), record.Bytes)
	// We write this key last, so a record that ran on into the next one fails here.
	if check := value.(pdu.Fields).Get("check"); err == nil && check != nil && check != any(p.Check.String()) {
		err = errors.New(`"check" must be unchecked, checked or repaired`)
	}
	return p, size, err
}

func isMap(code byte) bool {
	return msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32
}

// msgpackReader checks every length before it allocates.
type msgpackReader struct {
	*msgpack.Decoder
	in     *bytes.Reader
	values int
}

func (r *msgpackReader) value(depth int) (any, error) {
	if r.values++; depth > record.MaxDepth || r.values > record.MaxValues {
		return nil, record.ErrTooComplex
	}
	code, err := r.PeekCode()
	switch {
	case err != nil:
		return nil, err
	case isMap(code):
		items, err := r.items(r.DecodeMapLen, 2, depth)
		if err != nil {
			return nil, err
		}
		return pairUp(items)
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		return r.items(r.DecodeArrayLen, 1, depth)
	case msgpcode.IsString(code):
		data, err := r.bytes(r.DecodeBytesLen())
		return string(data), err
	case msgpcode.IsBin(code):
		return r.bytes(r.DecodeBytesLen())
	case code == msgpcode.FixExt4 || code == msgpcode.FixExt8 || code == msgpcode.Ext8:
		t, err := r.DecodeTime()
		return t.UTC().Format(time.RFC3339Nano), err
	case msgpcode.IsExt(code):
		return nil, errors.New("the only extension type understood is the timestamp")
	}
	value, err := r.DecodeInterfaceLoose()
	if v, ok := value.(uint64); ok && v <= math.MaxInt64 && code != msgpcode.Uint64 {
		value = int64(v)
	}
	return value, err
}

func (r *msgpackReader) items(length func() (int, error), each, depth int) ([]any, error) {
	n, err := length()
	if err != nil {
		return nil, err
	}
	if n < 0 || n > record.MaxValues {
		return nil, record.ErrTooComplex
	}
	items := []any{}
	for range n * each {
		item, err := r.value(depth + 1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func (r *msgpackReader) bytes(n int, err error) ([]byte, error) {
	switch {
	case err != nil:
		return nil, err
	case n < 0 || n > record.MaxSize:
		return nil, errTooLong
	case n > r.in.Len():
		return nil, io.ErrUnexpectedEOF
	}
	data := make([]byte, n)
	return data, r.ReadFull(data)
}

// ParseMsgpack reads a message that holds one record and nothing else.
func ParseMsgpack(message []byte) (pdu.PDU, error) {
	p, size, err := cutMsgpack(message)
	if err == nil && size < len(message) {
		return pdu.PDU{}, fmt.Errorf("%d stray bytes follow a msgpack record", len(message)-size)
	}
	return p, err
}
