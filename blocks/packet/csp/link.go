package csp

import (
	"bytes"
	"errors"
	"slices"
)

// ToKISS returns what libcsp's KISS interface expects in a data frame: the
// packet with a big-endian header and a further CRC, whatever its flags say.
func (f Format) ToKISS(packet []byte) ([]byte, error) {
	if _, _, err := f.Parse(packet); err != nil {
		return nil, err
	}
	return AppendCRC(f.swapIf(f == V1Reversed, packet), f.HeaderSize()), nil
}

// FromKISS checks and removes what ToKISS adds.
func (f Format) FromKISS(frame []byte) ([]byte, error) {
	size, end := f.HeaderSize(), len(frame)-crcSize
	if end < size {
		return nil, errors.New("csp: the KISS frame is too short for a header and a CRC")
	}
	for _, from := range []int{size, 0} {
		if bytes.Equal(AppendCRC(slices.Clone(frame[:end]), from), frame) {
			return f.swapIf(f == V1Reversed, frame[:end]), nil
		}
	}
	return nil, errors.New("csp: the KISS frame lacks the CRC that libcsp adds")
}

// ToHub returns a packet as a zmqhub message. For version 1 that is libcsp
// 1.x's on a little-endian host: the destination as a topic byte, then the
// header reversed. Version 2 goes as it is.
func (f Format) ToHub(packet []byte) ([]byte, error) {
	h, _, err := f.Parse(packet)
	if err != nil || f == V2 {
		return slices.Clone(packet), err
	}
	return append([]byte{byte(h.Destination)}, f.swapIf(f == V1, packet)...), nil
}

// FromHub is the inverse of ToHub.
func (f Format) FromHub(message []byte) ([]byte, error) {
	if f != V2 && len(message) > 0 {
		message = message[1:]
	}
	if _, _, err := f.Parse(message); err != nil {
		return nil, err
	}
	return f.swapIf(f == V1, message), nil
}

// swapIf returns a copy of packet, with its header reversed if asked.
func (f Format) swapIf(reverse bool, packet []byte) []byte {
	packet = slices.Clone(packet)
	if reverse {
		slices.Reverse(packet[:f.HeaderSize()])
	}
	return packet
}
