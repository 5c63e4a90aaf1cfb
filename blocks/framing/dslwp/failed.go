package dslwp

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"

	"github.com/satpipe/satpipe/blocks/pdu"
)

// softField holds a failed codeword as little-endian float32. Another encoding
// would get another name.
const softField = "soft_codeword_v1"

func setSoftCodeword(p *pdu.PDU, soft []float32) {
	data, _ := binary.Append(nil, binary.LittleEndian, soft)
	p.Meta.Set(softField, data)
}

// IsFailed reports whether p is a codeword that did not decode, as
// Config.KeepFailed asks for, and not a frame.
func IsFailed(p pdu.PDU) bool { return len(p.Data) == 0 && p.Meta.Get(softField) != nil }

// SoftCodeword returns the soft bits of a failed codeword, for Decoder.Combine.
// The PDU may have been through a file.
func SoftCodeword(p pdu.PDU) ([]float32, error) {
	switch v := p.Meta.Get(softField).(type) {
	case []byte:
		return ParseSoft(v)
	case string:
		data, err := hex.DecodeString(v)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", softField, err)
		}
		return ParseSoft(data)
	}
	return nil, fmt.Errorf("it has no %s", softField)
}

// ParseSoft reads one soft codeword of little-endian float32 values.
func ParseSoft(data []byte) ([]float32, error) {
	if len(data)%4 != 0 {
		return nil, fmt.Errorf("%d bytes are not a whole number of float32 values", len(data))
	}
	if _, err := rateOf(len(data) / 4); err != nil {
		return nil, err
	}
	soft := make([]float32, len(data)/4)
	_, err := binary.Decode(data, binary.LittleEndian, soft)
	return soft, err
}
