package ssdv

import (
	"bytes"
	"slices"
)

// Picture collects the packets of one picture, in any order. The zero value is
// empty, and the first packet says which picture it is.
type Picture struct {
	packets []Packet // in order of ID
}

// Header describes the picture.
func (p *Picture) Header() Header {
	if len(p.packets) == 0 {
		return Header{}
	}
	return p.packets[0].Header
}

// Len returns the number of distinct packets held.
func (p *Picture) Len() int { return len(p.packets) }

func (p *Picture) search(id int) (at int, found bool) {
	return slices.BinarySearchFunc(p.packets, id, func(held Packet, id int) int { return held.ID - id })
}

// Has reports whether the picture holds this very packet.
func (p *Picture) Has(packet Packet) bool {
	at, found := p.search(packet.ID)
	return found && p.Header() == packet.Header && bytes.Equal(p.packets[at].payload, packet.payload)
}

// Add takes a packet, or a duplicate. It returns false, and changes nothing, if
// the packet must be of another picture. As image IDs are reused, that may be
// so even though the headers are equal.
func (p *Picture) Add(packet Packet) bool {
	at, found := p.search(packet.ID)
	if found {
		return p.Has(packet)
	}
	if len(p.packets) > 0 && p.Header() != packet.Header ||
		at > 0 && !inOrder(p.packets[at-1], packet) || at < len(p.packets) && !inOrder(packet, p.packets[at]) {
		return false
	}
	p.packets = slices.Insert(p.packets, at, packet)
	return true
}

// inOrder reports whether b can follow a, at any distance, in one picture.
func inOrder(a, b Packet) bool {
	return !a.Last && (a.mcu == noMCU || b.mcu == noMCU || a.mcu < b.mcu)
}

// Missing returns the IDs of the packets that are known to be missing. Unless
// the last packet has been seen, an unknown number are missing after them too.
func (p *Picture) Missing() (ids []int, sawLast bool) {
	next := 0
	for _, packet := range p.packets {
		for ; next < packet.ID; next++ {
			ids = append(ids, next)
		}
		next, sawLast = next+1, packet.Last
	}
	return ids, sawLast
}

// JPEG returns a whole JPEG file, in which what is missing takes the colour of
// the block before it. The bytes are those that the reference decoder writes,
// but for the junk that it adds when the last packet is repeated. An empty
// picture gives nil.
func (p *Picture) JPEG() []byte {
	if len(p.packets) == 0 {
		return nil
	}
	t := newTranscoder(p.Header())
	segments := p.segments()
	for i, s := range segments {
		end := t.header.mcus()
		if i+1 < len(segments) {
			end = segments[i+1].mcu
		}
		t.transcode(s, end)
	}
	return t.finish()
}

// segment is an unbroken run of scan data that starts with an MCU.
type segment struct {
	mcu  int
	data []byte
}

// segments cuts the payloads where MCUs are said to start. Bytes whose start was lost are dropped.
func (p *Picture) segments() []segment {
	var segments []segment
	continues := -1 // the ID of the packet that would extend the last segment
	for _, packet := range p.packets {
		starts, before := packet.mcu != noMCU, packet.payload
		if starts && len(segments) > 0 && packet.mcu <= segments[len(segments)-1].mcu {
			continue
		}
		if starts {
			before = packet.payload[:packet.mcuOffset]
		}
		if packet.ID == continues {
			last := &segments[len(segments)-1]
			last.data = append(last.data, before...)
			continues++
		}
		if starts {
			segments = append(segments, segment{packet.mcu, bytes.Clone(packet.payload[packet.mcuOffset:])})
			continues = packet.ID + 1
		}
	}
	return segments
}
