// Package ssdv rebuilds JPEG pictures from Slow Scan Digital Video packets, in
// the standard 256-byte form and in DSLWP's 218-byte form.
//
// A packet holds a slice of baseline JPEG scan data, and says where the first
// whole minimum coded unit (MCU) in it starts, so that a lost packet costs only
// its own stripe of the picture.
package ssdv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/satpipe/satpipe/blocks/fec/reedsolomon"
)

// The sizes of packets.
const (
	StandardSize = 256
	DSLWPSize    = 218 // with no sync byte, type, callsign or parity
)

const (
	syncByte    = 0x55
	typeFEC     = 0x66
	typeNoFEC   = 0x67
	headerBytes = 9
	crcBytes    = 4
	parityBytes = 32
	noMCU       = 0xFFFF

	// dslwpSeed is the CRC of what DSLWP leaves out: typeFEC and the callsign SORA.
	dslwpSeed = 0xB11B021E
)

// ErrCRC is returned for a packet that is damaged beyond repair.
var ErrCRC = errors.New("the SSDV packet's CRC is wrong")

// Header is what all the packets of a picture share.
type Header struct {
	Callsign      string // only digits, capitals and hyphens; empty for DSLWP
	ImageID       int    // wraps after 255
	Width, Height int    // in pixels
	Quality       int    // from 0 to 7
	Subsampling   int    // 0 for 2×2, 1 for 1×2, 2 for 2×1, 3 for none
}

// lumaBlocks returns the number of luminance blocks in an MCU.
func (h Header) lumaBlocks() int { return [...]int{4, 2, 2, 1}[h.Subsampling&3] }

func (h Header) mcus() int { return h.Width / 8 * (h.Height / 8) / h.lumaBlocks() }

// Packet is a packet whose CRC is right.
type Packet struct {
	Header
	ID   int // counts from 0 within the picture
	Last bool

	mcu, mcuOffset int // the first MCU that starts in the payload, or noMCU; and its byte
	payload        []byte
}

// Syndrome returns the difference between the CRC that a DSLWP packet bears and
// the one that it should, which is 0 for a good packet. It is affine in the
// packet's bits, so that a few unknown ones can be solved for.
func Syndrome(packet *[DSLWPSize]byte) uint32 {
	const end = DSLWPSize - crcBytes
	return crc32.Update(dslwpSeed, crc32.IEEETable, packet[:end]) ^ binary.BigEndian.Uint32(packet[end:])
}

// Parse reads a packet of either size. It corrects up to 16 bytes of a standard
// packet that has parity. It neither changes nor keeps data.
func Parse(data []byte) (Packet, error) {
	body, callsign, ok := intact(data)
	if !ok && len(data) == StandardSize {
		mended := bytes.Clone(data)
		mended[0], mended[1] = syncByte, typeFEC
		if _, corrected := reedsolomon.MustNew(reedsolomon.CCSDS).Decode(mended[1:], nil); corrected {
			body, callsign, ok = intact(mended)
		}
	}
	switch {
	case len(data) != StandardSize && len(data) != DSLWPSize:
		return Packet{}, fmt.Errorf("an SSDV packet has %d or %d bytes, not %d", StandardSize, DSLWPSize, len(data))
	case !ok:
		return Packet{}, ErrCRC
	}
	return parseBody(body, callsign)
}

// intact returns the common header and payload of a packet whose CRC is right.
func intact(data []byte) (body []byte, callsign uint32, ok bool) {
	if len(data) == DSLWPSize {
		return data[:DSLWPSize-crcBytes], 0, Syndrome((*[DSLWPSize]byte)(data)) == 0
	}
	if len(data) != StandardSize || data[1] != typeFEC && data[1] != typeNoFEC {
		return nil, 0, false
	}
	end := StandardSize - crcBytes
	if data[1] == typeFEC {
		end -= parityBytes
	}
	return data[6:end], binary.BigEndian.Uint32(data[2:]), crc32.ChecksumIEEE(data[1:end]) == binary.BigEndian.Uint32(data[end:])
}

func parseBody(body []byte, callsign uint32) (Packet, error) {
	flags := int(body[5])
	p := Packet{
		Header: Header{
			Callsign: spell(callsign), ImageID: int(body[0]), Width: 16 * int(body[3]), Height: 16 * int(body[4]),
			Quality: flags>>3&7 ^ 4, Subsampling: flags & 3,
		},
		ID: int(binary.BigEndian.Uint16(body[1:])), Last: flags&4 != 0,
		mcuOffset: int(body[6]), mcu: int(binary.BigEndian.Uint16(body[7:])),
		payload: bytes.Clone(body[headerBytes:]),
	}
	if p.mcus() == 0 {
		return Packet{}, fmt.Errorf("the SSDV packet is of a %d×%d picture", p.Width, p.Height)
	}
	if p.mcu != noMCU && (p.mcu >= p.mcus() || p.mcuOffset >= len(p.payload)) {
		p.mcu = noMCU // it points past the end, so the payload can only continue an earlier one
	}
	return p, nil
}

// spell decodes a callsign from base 40, first character lowest.
func spell(code uint32) string {
	const digits = "-0123456789---ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	var text []byte
	for ; code > 0; code /= 40 {
		text = append(text, digits[code%40])
	}
	return string(text)
}

// Scan appends the packets in data, whatever lies between them, and returns
// how many bytes belong to none.
func Scan(out []Packet, data []byte) (packets []Packet, stray int) {
	for aligned := true; len(data) > 0; {
		size := 0
		for _, n := range [...]int{DSLWPSize, StandardSize} {
			// Correction is costly, so it is tried only where a packet is likely to start.
			if n > len(data) || n == StandardSize && !aligned && (data[0] != syncByte || data[1]&^1 != typeFEC) {
				continue
			}
			if p, err := Parse(data[:n]); err == nil {
				out, size = append(out, p), n
				break
			}
		}
		if aligned = size > 0; !aligned {
			size, stray = 1, stray+1
		}
		data = data[size:]
	}
	return out, stray
}
