// Package csp reads and writes packets of the CubeSat Space Protocol, versions
// 1 and 2, as libcsp does.
package csp

import (
	"fmt"
	"slices"

	"github.com/satpipe/satpipe/blocks/pdu"
)

// Format is the layout of a header, which nothing in a packet states. Its
// values are those of pdu.PDU.Protocol.
type Format string

// The layouts in use.
const (
	V1         Format = pdu.CSP
	V1Reversed Format = "csp-reversed" // version 1 with its four bytes in the opposite order
	V2         Format = pdu.CSP2
)

// HeaderSize returns the header's length in bytes, or 0 if f is not a CSP format.
func (f Format) HeaderSize() int {
	switch f {
	case V1, V1Reversed:
		return 4
	case V2:
		return 6
	}
	return 0
}

// Bits of Header.Flags.
const (
	FlagCRC      = 0x01
	FlagRDP      = 0x02
	FlagXTEA     = 0x04
	FlagHMAC     = 0x08
	FlagFragment = 0x10
)

// Header is the start of a packet.
type Header struct {
	Priority                    int
	Source, Destination         int
	SourcePort, DestinationPort int
	Flags                       int
}

// bitField is a field of a Header and its width on the wire.
type bitField struct {
	value *int
	bits  int
}

// layout lists the fields from the most significant bit down.
func (f Format) layout(h *Header) []bitField {
	if f == V2 {
		return []bitField{{&h.Priority, 2}, {&h.Destination, 14}, {&h.Source, 14}, {&h.DestinationPort, 6}, {&h.SourcePort, 6}, {&h.Flags, 6}}
	}
	return []bitField{{&h.Priority, 2}, {&h.Source, 5}, {&h.Destination, 5}, {&h.DestinationPort, 6}, {&h.SourcePort, 6}, {&h.Flags, 8}}
}

// Parse returns a packet's header and all that follows it, any CRC included.
func (f Format) Parse(packet []byte) (h Header, payload []byte, err error) {
	size := f.HeaderSize()
	if size == 0 || len(packet) < size {
		return h, nil, fmt.Errorf("csp: %d bytes hold no header of format %q", len(packet), f)
	}
	raw := slices.Clone(packet[:size])
	if f == V1Reversed {
		slices.Reverse(raw)
	}
	var word uint64
	for _, b := range raw {
		word = word<<8 | uint64(b)
	}
	for _, field := range slices.Backward(f.layout(&h)) {
		*field.value = int(word & (1<<field.bits - 1))
		word >>= field.bits
	}
	return h, packet[size:], nil
}

// AppendHeader appends h. It fails if a field does not fit.
func (f Format) AppendHeader(out []byte, h Header) ([]byte, error) {
	if f.HeaderSize() == 0 {
		return out, fmt.Errorf("csp: unknown format %q", f)
	}
	var word uint64
	for _, field := range f.layout(&h) {
		if *field.value>>field.bits != 0 {
			return out, fmt.Errorf("csp: %d does not fit its %d bits of a header of format %q", *field.value, field.bits, f)
		}
		word = word<<field.bits | uint64(*field.value)
	}
	start := len(out)
	for range f.HeaderSize() {
		out, word = append(out, byte(word)), word>>8
	}
	if f != V1Reversed {
		slices.Reverse(out[start:])
	}
	return out, nil
}

// String returns the header as in "CSP 1:37 > 9:10 priority 2 flags 0x01 CRC",
// with each end as address:port.
func (h Header) String() string {
	text := fmt.Sprintf("CSP %d:%d > %d:%d priority %d flags 0x%02x",
		h.Source, h.SourcePort, h.Destination, h.DestinationPort, h.Priority, h.Flags)
	for bit, name := range []string{"CRC", "RDP", "XTEA", "HMAC", "fragment"} {
		if h.Flags>>bit&1 != 0 {
			text += " " + name
		}
	}
	return text
}
