package csp

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/satpipe/satpipe/blocks/pdu"
)

const crcSize = 4

// Verdict is the outcome of checking a packet's CRC-32C.
type Verdict string

// The verdicts.
const (
	CRCOK     Verdict = "ok"     // the packet ends in a CRC that holds
	CRCBad    Verdict = "bad"    // the header announces a CRC, and none holds
	CRCAbsent Verdict = "absent" // none is announced and none holds
)

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// AppendCRC appends the big-endian CRC-32C of packet[from:]. As libcsp covers
// the payload, from is usually the header's size; 0 covers the header too.
func AppendCRC(packet []byte, from int) []byte {
	return binary.BigEndian.AppendUint32(packet, checksum(packet[from:]))
}

// CheckCRC tests the last four bytes against the payload, and against header
// and payload, in both byte orders. It does so even if the CRC flag is clear,
// because some satellites, such as 1KUNS-PF, leave it so.
func (f Format) CheckCRC(packet []byte) Verdict {
	h, payload, err := f.Parse(packet)
	if err != nil {
		return CRCAbsent
	}
	announced := h.Flags&FlagCRC != 0
	// The CRC of an empty payload is zero, which proves nothing unannounced.
	if len(payload) > crcSize || len(payload) == crcSize && announced {
		end := len(packet) - crcSize
		for _, from := range []int{f.HeaderSize(), 0} {
			sum := checksum(packet[from:end])
			if sum == binary.BigEndian.Uint32(packet[end:]) || sum == binary.LittleEndian.Uint32(packet[end:]) {
				return CRCOK
			}
		}
	}
	if announced {
		return CRCBad
	}
	return CRCAbsent
}

// Annotate puts the verdict on a CSP packet into its Meta, as "csp_crc". It
// leaves a PDU of any other protocol alone.
func Annotate(p *pdu.PDU) {
	if f := Format(p.Protocol); f.HeaderSize() > 0 {
		p.Meta.Set("csp_crc", string(f.CheckCRC(p.Data)))
	}
}
