// Package udp sends and receives samples as gqrx, SDR++ and GNU Radio's UDP
// blocks do: bare bytes, cut into datagrams anywhere, after an optional header.
package udp

import (
	"encoding/binary"
	"fmt"
	"strings"
)

var le = binary.LittleEndian

// Header is one of GNU Radio's header types, by its number there.
type Header uint8

// The header types. Types 3 and 4 are not implemented by GNU Radio itself.
const (
	None         Header = 0
	Sequence     Header = 1 // a 64-bit count of datagrams, from 1
	SequenceSize Header = 2 // the count, the datagram's size in 16 bits, and six bytes of padding
	ATA          Header = 5 // 64 bytes of the Allen Telescope Array, with a 32-bit count at 20
)

const ataCountAt = 20

// ParseHeader takes "none", "seq", "seq-size" or "ata", or GNU Radio's number.
func ParseHeader(name string) (Header, error) {
	switch strings.NewReplacer(" ", "-", "+", "-", "_", "-").Replace(strings.ToLower(name)) {
	case "", "none", "0":
		return None, nil
	case "seq", "seqnum", "sequence", "1":
		return Sequence, nil
	case "seq-size", "seqsize", "sequence-size", "2":
		return SequenceSize, nil
	case "ata", "5":
		return ATA, nil
	}
	return None, fmt.Errorf("unknown UDP header %q; there are none, seq, seq-size and ata", name)
}

// Size returns the length of the header in bytes.
func (h Header) Size() int {
	switch h {
	case Sequence:
		return 8
	case SequenceSize:
		return 16
	case ATA:
		return 64
	}
	return 0
}

// count returns a datagram's number. A 32-bit count is widened to lie near the one expected.
func (h Header) count(datagram []byte, expected uint64) uint64 {
	if h != ATA {
		return le.Uint64(datagram)
	}
	low := le.Uint32(datagram[ataCountAt:])
	if ahead := int64(int32(low - uint32(expected))); int64(expected)+ahead >= 0 {
		return expected + uint64(ahead)
	}
	return uint64(low)
}

// put fills in the header of a whole datagram.
func (h Header) put(datagram []byte, count uint64) {
	switch h {
	case Sequence:
		le.PutUint64(datagram, count)
	case SequenceSize:
		le.PutUint64(datagram, count)
		le.PutUint16(datagram[8:], uint16(len(datagram)))
	case ATA:
		le.PutUint32(datagram[ataCountAt:], uint32(count))
	}
}

// sniffer tells from a run of datagrams which header they have.
type sniffer struct {
	seen      int
	count     uint64
	ataCount  uint32
	steps     int // times that the count went up by one
	ataSteps  int
	rightSize int
}

// sniffLength is how many datagrams a verdict takes.
const sniffLength = 12

// add takes a datagram, and gives its verdict once.
func (s *sniffer) add(datagram []byte) (h Header, ready bool) {
	if s.seen == sniffLength {
		return None, false
	}
	var head [ataCountAt + 4]byte
	copy(head[:], datagram)
	count, ataCount := le.Uint64(head[:]), le.Uint32(head[ataCountAt:])
	if count-s.count-1 < 4 {
		s.steps++
	}
	if ataCount-s.ataCount-1 < 4 {
		s.ataSteps++
	}
	if int(le.Uint16(head[8:])) == len(datagram) {
		s.rightSize++
	}
	s.seen, s.count, s.ataCount = s.seen+1, count, ataCount
	switch most := sniffLength / 2; {
	case s.steps >= most && s.rightSize >= most:
		h = SequenceSize
	case s.steps >= most:
		h = Sequence
	case s.ataSteps >= most:
		h = ATA
	}
	return h, s.seen == sniffLength
}

// String returns the name that ParseHeader takes.
func (h Header) String() string {
	return map[Header]string{None: "none", Sequence: "seq", SequenceSize: "seq-size", ATA: "ata"}[h]
}
