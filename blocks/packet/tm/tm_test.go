package tm

import (
	"bytes"
	"testing"
)

func TestReadsARealDSLWPHeader(t *testing.T) {
	data := []byte{0x19, 0x32, 0x37, 0x30, 0xFF}
	h, err := ParseHeader(data)
	if want := (Header{0, 403, 1, 55, 48}); err != nil || h != want || !bytes.Equal(h.AppendShort(nil), data) {
		t.Errorf("got %+v, %v", h, err)
	}
}

func TestSpacePacketsMustHaveTheirStatedLength(t *testing.T) {
	data := []byte{0x00, 0xAC, 0xC1, 0x02, 0x00, 0x01, 7, 8}
	h, err := ParsePacket(data)
	if err != nil || h != (PacketHeader{0xAC, 258}) || !bytes.Equal(h.AppendPacket(nil, data[6:]), data) {
		t.Errorf("got %+v, %v", h, err)
	}
	for _, bad := range [][]byte{nil, data[:7], append(data, 9), append([]byte{0x20}, data[1:]...)} {
		if _, err := ParsePacket(bad); err == nil {
			t.Errorf("accepted % x", bad)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte{0x00, 0xAC, 0xC1, 0x02, 0x00, 0x01, 7, 8})
	f.Fuzz(func(t *testing.T, data []byte) {
		if h, err := ParseHeader(data); err == nil && h.AppendShort(nil)[0] != data[0] {
			t.Errorf("%+v is not % x", h, data)
		}
		if h, err := ParsePacket(data); err == nil && !bytes.Equal(h.AppendPacket(nil, data[6:])[4:], data[4:]) {
			t.Errorf("%+v is not % x", h, data)
		}
	})
}
