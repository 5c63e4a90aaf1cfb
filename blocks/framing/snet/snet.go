// Package snet implements the framing of TU Berlin's S-NET and SALSAT
// satellites: a header and a payload, each in interleaved BCH codewords of 15
// bits, with a CRC-5 and a CRC-13.
//
// Codewords are decoded by maximum likelihood from the soft bits. S-NET's CRC-13
// is miscomputed in a way that makes it forget most of the payload, so its
// frames are delivered only if the codewords themselves leave no doubt.
package snet

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
	"github.com/satpipe/satpipe/blocks/pdu"
)

// Config chooses the variant.
type Config struct {
	// SoundCRC is set for SALSAT, whose CRCs are computed as specified.
	SoundCRC bool
}

var sync = syncword.Word{Value: 0x04CF5FC8, Bits: 32}

const (
	headerWords = 14
	headerBits  = headerWords * wordBits
	blockWords  = 16
	blockBits   = blockWords * wordBits
	maxPayload  = 1023 // bytes
	padding     = 0xDB

	syncErrors = 4
	// The chance of a wrong codeword that is accepted, with a sound CRC-13 to catch it and without.
	maxDoubtWithCRC = 2
	maxDoubt        = 0.002
)

// field is a run of the header's 70 data bits.
type field struct{ at, bits int }

var (
	sourceField = field{0, 7}
	codeField   = field{26, 4}
	lengthField = field{42, 10}
	crc13Field  = field{52, 13}
	crc5Field   = field{65, 5}
)

// header holds hard bits.
type header [5 * headerWords]byte

func (h *header) get(f field) (value uint) {
	for _, bit := range h[f.at : f.at+f.bits] {
		value = value<<1 | uint(bit)
	}
	return value
}

func (h *header) set(f field, value uint) { bitpack.AppendUint(h[:f.at], uint64(value), f.bits) }

// codes are those of the payload, by the header's code field. The first stands for none.
var codes = [...]bch{{}, bch11, bch7, bch5}

// payloadBits returns how many channel bits carry n bytes.
func payloadBits(code bch, n int) int {
	if code.dataBits == 0 {
		return 8 * n
	}
	perBlock := blockWords * code.dataBits / 8
	return (n + perBlock - 1) / perBlock * blockBits
}

func (c Config) crc5(h *header) uint {
	var padded [72]byte
	copy(padded[copy(padded[:], h[:crc5Field.at]):], []byte{1, 0, 1, 1, 0, 1, 1})
	data := bitpack.Pack(make([]byte, 0, 9), padded[:])
	if !c.SoundCRC {
		slices.Reverse(data)
		data[4] = data[3]
	}
	return checksum(slices.All(data), 5, 0x15, false)
}

func (c Config) crc13(data []byte) uint {
	if c.SoundCRC {
		return checksum(slices.All(data), 13, 0x1CF5, false)
	}
	return checksum(slices.Backward(data), 13, 0x1CF5, true)
}

// checksum is a CRC that starts from all ones. With faulty set, the feedback is
// the OR of the top bit and the data, where it should be their XOR.
func checksum(data func(func(int, byte) bool), width int, polynomial uint, faulty bool) uint {
	mask := uint(1)<<width - 1
	register := mask
	for _, b := range data {
		for i := 7; i >= 0; i-- {
			top, bit := register>>(width-1), uint(b>>i&1)
			feedback := top ^ bit
			if faulty {
				feedback = top | bit
			}
			register = (register<<1 ^ feedback*polynomial) & mask
		}
	}
	return register
}

type decoder struct {
	Config
	fit        fit
	hard, data []byte
}

// NewDeframer returns a deframer of payloads. Their Meta has the sender's address as "snet_src_id".
func NewDeframer(config Config) framing.Deframer {
	d := &decoder{Config: config}
	return syncword.MustNewDeframer(syncword.Format{
		Word: sync, MaxErrors: syncErrors, Decode: d.decode,
		MinBits: headerBits, MaxBits: headerBits + payloadBits(bch5, maxPayload),
	})
}

func (d *decoder) decode(c *syncword.Candidate) {
	d.fit = fit{margins: d.fit.margins[:0]}
	var h header
	for i := range headerWords {
		h.set(field{5 * i, 5}, bch5.decode(c.Soft[i:], headerWords, &d.fit))
	}
	n := int(h.get(lengthField))
	if h.get(crc5Field) != d.crc5(&h) || n == 0 || h.get(codeField) >= uint(len(codes)) {
		return
	}
	code := codes[h.get(codeField)]
	end := headerBits + payloadBits(code, n)
	if !c.Need(end) {
		return
	}
	d.decodePayload(code, c.Soft[headerBits:end])
	limit := maxDoubt
	if d.SoundCRC {
		limit = maxDoubtWithCRC
	}
	if data := d.data[:n]; h.get(crc13Field) == d.crc13(data) && d.fit.doubt() <= limit {
		frame := framing.Frame{Data: data, Check: pdu.Checked, Corrected: d.fit.errors}
		frame.Meta.Set("snet_src_id", int(h.get(sourceField)))
		c.Deliver(frame, end)
	}
}

func (d *decoder) decodePayload(code bch, soft []float32) {
	d.hard = d.hard[:0]
	if code.dataBits == 0 {
		d.hard = bitpack.Harden(d.hard, soft)
		for i, bit := range soft {
			d.fit.add(bit, uint(d.hard[i]))
			d.fit.margins = append(d.fit.margins, math.Abs(float64(bit)))
		}
	}
	for ; code.dataBits > 0 && len(soft) > 0; soft = soft[blockBits:] {
		for i := range blockWords {
			data := code.decode(soft[i:], blockWords, &d.fit)
			d.hard = bitpack.AppendUint(d.hard, bits.Reverse64(uint64(data))>>(64-code.dataBits), code.dataBits)
		}
	}
	d.data = bitpack.Pack(d.data[:0], d.hard)
	bitpack.Reflect(d.data)
}

type framer struct{ Config }

// NewFramer returns a framer that sends payloads in the (15,7) code, from address 0.
func NewFramer(config Config) framing.Framer { return framer{config} }

func (f framer) Frame(out, data []byte) ([]byte, error) {
	if len(data) == 0 || len(data) > maxPayload {
		return out, fmt.Errorf("an S-NET frame holds 1 to %d bytes, not %d", maxPayload, len(data))
	}
	const codeNumber = 2
	code := codes[codeNumber]
	var h header
	h.set(codeField, codeNumber)
	h.set(lengthField, uint(len(data)))
	h.set(crc13Field, f.crc13(data))
	h.set(crc5Field, f.crc5(&h))
	out = sync.Append(syncword.AppendPreamble(out, 128))
	out = interleave(out, headerWords, func(i int) uint { return bch5.encode(h.get(field{5 * i, 5})) })

	payload := slices.Clone(data)
	for len(payload)%(blockWords*code.dataBits/8) != 0 {
		payload = append(payload, padding)
	}
	bitpack.Reflect(payload)
	for block := range slices.Chunk(bitpack.Unpack(nil, payload), blockWords*code.dataBits) {
		out = interleave(out, blockWords, func(i int) uint {
			var value uint
			for j, bit := range block[i*code.dataBits:][:code.dataBits] {
				value |= uint(bit) << j
			}
			return code.encode(value)
		})
	}
	return syncword.AppendPreamble(out, 32), nil
}

// interleave appends the first bit of each of n codewords, then the second, and so on.
func interleave(out []byte, n int, codeword func(i int) uint) []byte {
	for bit := range wordBits {
		for i := range n {
			out = append(out, byte(codeword(i)>>bit&1))
		}
	}
	return out
}
