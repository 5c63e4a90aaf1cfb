// Package ax25 reads and writes AX.25 frames (version 2.2, section 3), without
// their flags and FCS, and the TNC2 monitor lines that stand for them.
package ax25

import (
	"errors"
	"fmt"
	"strings"

	"github.com/satpipe/satpipe/blocks/pdu"
)

const (
	callSize       = 6
	addressSize    = callSize + 1
	maxDigipeaters = 8

	// Bits of an address's last byte (section 3.12).
	lastAddressBit = 0x01
	reservedBits   = 0x60
	markBit        = 0x80

	pollBit = 0x10
)

// The control byte and protocol identifier of nearly every satellite's frames.
const (
	ControlUI   = 0x03
	PIDNoLayer3 = 0xf0
)

// Address is a station's call sign and SSID.
type Address struct {
	Call string // without padding; untrusted if it came from the air
	SSID uint8  // 0 to 15
	Mark bool   // a digipeater's "has been repeated" bit, or else the command/response bit
}

// Frame is a parsed frame. Only modulo-8 control fields are understood.
type Frame struct {
	Destination, Source Address
	Path                []Address // digipeaters, in order
	Control             byte
	PID                 byte // only in I and UI frames
	Info                []byte
}

// IsUI reports whether f is an unnumbered information frame.
func (f Frame) IsUI() bool { return f.Control&^pollBit == ControlUI }

func (f Frame) hasPID() bool { return f.Control&1 == 0 || f.IsUI() }

// Parse reads a frame, whose Info shares data's memory. It accepts any
// characters in a call sign, as many satellites send odd ones.
func Parse(data []byte) (Frame, error) {
	var addresses []Address
	for last := false; !last; data = data[addressSize:] {
		if len(data) < addressSize || len(addresses) == 2+maxDigipeaters {
			return Frame{}, errors.New("ax25: the address field does not end")
		}
		addresses = append(addresses, parseAddress(data))
		last = data[callSize]&lastAddressBit != 0
	}
	if len(addresses) < 2 || len(data) == 0 {
		return Frame{}, errors.New("ax25: the frame lacks a source address or a control byte")
	}
	f := Frame{Destination: addresses[0], Source: addresses[1], Path: addresses[2:], Control: data[0], Info: data[1:]}
	if f.hasPID() {
		if len(f.Info) == 0 {
			return Frame{}, errors.New("ax25: the frame lacks its protocol identifier")
		}
		f.PID, f.Info = f.Info[0], f.Info[1:]
	}
	return f, nil
}

func parseAddress(data []byte) Address {
	var call [callSize]byte
	for i := range call {
		call[i] = data[i] >> 1
	}
	last := data[callSize]
	return Address{Call: strings.TrimRight(string(call[:]), " "), SSID: last >> 1 & 15, Mark: last&markBit != 0}
}

// FromPDU parses a PDU that is said to be AX.25, or that is Plausible when nothing is said.
func FromPDU(p pdu.PDU) (f Frame, ok bool) {
	if p.Protocol != pdu.AX25 && (p.Protocol != "" || !Plausible(p.Data)) {
		return f, false
	}
	f, err := Parse(p.Data)
	return f, err == nil
}

// Plausible reports whether data is a frame whose call signs are all capital
// letters and digits, as the standard requires. Random bytes almost never are.
func Plausible(data []byte) bool {
	f, err := Parse(data)
	if err != nil {
		return false
	}
	for i, a := range f.addresses() {
		if !validCall(a.Call) {
			return false
		}
		for _, b := range data[i*addressSize:][:callSize] {
			if b&lastAddressBit != 0 {
				return false
			}
		}
	}
	return true
}

func validCall(call string) bool {
	return call != "" && len(call) <= callSize && strings.Trim(call, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == ""
}

func (f Frame) addresses() []Address {
	return append([]Address{f.Destination, f.Source}, f.Path...)
}

// MarshalBinary returns the bytes of the frame.
func (f Frame) MarshalBinary() ([]byte, error) {
	if len(f.Path) > maxDigipeaters {
		return nil, fmt.Errorf("ax25: %d digipeaters, but at most %d fit", len(f.Path), maxDigipeaters)
	}
	var out []byte
	for _, a := range f.addresses() {
		if len(a.Call) > callSize || a.SSID > 15 {
			return nil, fmt.Errorf("ax25: address %v has over 6 characters or an SSID over 15", a)
		}
		for _, c := range []byte(a.Call + strings.Repeat(" ", callSize-len(a.Call))) {
			out = append(out, c<<1)
		}
		out = append(out, reservedBits|a.SSID<<1)
		if a.Mark {
			out[len(out)-1] |= markBit
		}
	}
	out[len(out)-1] |= lastAddressBit
	out = append(out, f.Control)
	if f.hasPID() {
		out = append(out, f.PID)
	}
	return append(out, f.Info...), nil
}
