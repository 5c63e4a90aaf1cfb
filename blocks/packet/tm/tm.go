// Package tm reads the headers of telemetry transfer frames (CCSDS 132.0-B) and
// of Space Packets (CCSDS 133.0-B).
package tm

import (
	"encoding/binary"
	"fmt"
)

// The sizes of headers.
const (
	HeaderSize       = 6
	ShortHeaderSize  = 5 // of DSLWP and BY02, with one byte of pointer in place of the status word
	PacketHeaderSize = 6
)

// Header is the part of a frame's header that both forms share.
type Header struct {
	Version        int
	Spacecraft     int
	VirtualChannel int
	MasterCount    uint8 // of all the spacecraft's frames
	ChannelCount   uint8 // of the virtual channel's
}

// ParseHeader reads the start of a frame of either form.
func ParseHeader(frame []byte) (Header, error) {
	if len(frame) < ShortHeaderSize {
		return Header{}, fmt.Errorf("%d bytes are too few for a transfer frame", len(frame))
	}
	word := int(binary.BigEndian.Uint16(frame))
	return Header{word >> 14, word >> 4 & 0x3FF, word >> 1 & 7, frame[2], frame[3]}, nil
}

// AppendShort appends h in the short form, with a pointer that points nowhere.
func (h Header) AppendShort(out []byte) []byte {
	out = binary.BigEndian.AppendUint16(out, uint16(h.Version<<14|h.Spacecraft&0x3FF<<4|h.VirtualChannel&7<<1))
	return append(out, h.MasterCount, h.ChannelCount, 0xFF)
}

// PacketHeader is what names a Space Packet.
type PacketHeader struct {
	APID  int // the application process
	Count int // of that process's packets, modulo 16384
}

// ParsePacket reads a Space Packet's header, and checks its version and length.
func ParsePacket(packet []byte) (PacketHeader, error) {
	if len(packet) <= PacketHeaderSize || packet[0]>>5 != 0 {
		return PacketHeader{}, fmt.Errorf("these %d bytes do not start a Space Packet", len(packet))
	}
	if size := PacketHeaderSize + 1 + int(binary.BigEndian.Uint16(packet[4:])); size != len(packet) {
		return PacketHeader{}, fmt.Errorf("a Space Packet of %d bytes says that it has %d", len(packet), size)
	}
	return PacketHeader{int(binary.BigEndian.Uint16(packet) & 0x7FF), int(binary.BigEndian.Uint16(packet[2:]) & 0x3FFF)}, nil
}

// AppendPacket appends an unsegmented telemetry packet that holds 1 to 65536 bytes of data.
func (h PacketHeader) AppendPacket(out, data []byte) []byte {
	for _, word := range [...]int{h.APID & 0x7FF, 0xC000 | h.Count&0x3FFF, len(data) - 1} {
		out = binary.BigEndian.AppendUint16(out, uint16(word))
	}
	return append(out, data...)
}
