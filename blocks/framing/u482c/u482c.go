// Package u482c implements the framing of the GomSpace NanoCom U482C, whose
// frames are CSP packets.
//
// After the sync word, a Golay codeword gives the length of the rest in bytes
// and says which of three stages it went through: the CCSDS Reed-Solomon code in
// the conventional basis, the CCSDS randomiser, and a convolutional code.
package u482c

import (
	"bytes"
	"fmt"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/convolutional"
	"github.com/satpipe/satpipe/blocks/fec/golay"
	"github.com/satpipe/satpipe/blocks/fec/reedsolomon"
	"github.com/satpipe/satpipe/blocks/fec/scrambler"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/internal/codeblock"
	"github.com/satpipe/satpipe/blocks/framing/internal/gomspace"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

var (
	sync  = syncword.Word{Value: 0xC3AA6655, Bits: 32}
	inner = convolutional.NASADSNUninverted
)

// The fields of the header.
const (
	lengthMask        = 0x0FF
	convolutionalFlag = 0x100
	randomiserFlag    = 0x200
	reedSolomonFlag   = 0x400
)

// Framer makes bursts with the chosen stages.
type Framer struct{ ReedSolomon, Randomiser, Convolutional bool }

// Frame appends the burst for data, which must be at most 255 bytes once coded.
func (f Framer) Frame(bits, data []byte) ([]byte, error) {
	header := 0
	for flag, set := range map[int]bool{reedSolomonFlag: f.ReedSolomon, randomiserFlag: f.Randomiser, convolutionalFlag: f.Convolutional} {
		if set {
			header |= flag
		}
	}
	if most := dataBytes(header | lengthMask); len(data) < 1 || len(data) > most {
		return bits, fmt.Errorf("this U482C frame holds 1 to %d bytes, not %d", most, len(data))
	}
	block := bytes.Clone(data)
	if f.ReedSolomon {
		block = reedsolomon.MustNew(reedsolomon.CCSDS).Encode(nil, data)
	}
	if f.Randomiser {
		scrambler.CCSDS.Apply(block)
	}
	coded := bitpack.Unpack(nil, block)
	if f.Convolutional {
		coded = inner.Encode(nil, bitpack.AppendUint(coded, 0, 8))
	}
	body := bitpack.AppendUint(nil, uint64(golay.Encode(uint16(header|len(coded)/8))), golay.Bits)
	return sync.AppendBurst(bits, append(body, coded...)), nil
}

// blockBytes returns the size of what lies under any convolutional code, whose tail takes a byte.
func blockBytes(header int) int {
	if header&convolutionalFlag != 0 {
		return header&lengthMask/2 - 1
	}
	return header & lengthMask
}

func dataBytes(header int) int {
	if header&reedSolomonFlag != 0 {
		return blockBytes(header) - gomspace.Parity
	}
	return blockBytes(header)
}

func bodyBits(header int) int { return golay.Bits + 8*(header&lengthMask) }

// NewDeframer returns a deframer, which learns the stages from each header. A
// frame without the Reed-Solomon code is unchecked.
func NewDeframer() framing.Deframer {
	d := &decoder{coder: codeblock.Concatenated{
		Outer: &codeblock.Coder{Code: reedsolomon.MustNew(reedsolomon.CCSDS), Depth: 1},
		Inner: convolutional.MustNewDecoder(inner),
	}}
	return syncword.MustNewDeframer(syncword.Format{
		Word: sync, MaxErrors: gomspace.MaxSyncErrors,
		MinBits: bodyBits(1), MaxBits: bodyBits(lengthMask),
		Decode: d.decode,
	})
}

type decoder struct {
	coder      codeblock.Concatenated
	header     gomspace.Header
	hard, data []byte
}

func (d *decoder) decode(c *syncword.Candidate) {
	if !gomspace.Promising(c) {
		return
	}
	d.header.ReadGolay(c)
	certain := certainHeader(c)
	for header := range d.header.Costs {
		if header != certain && header&reedSolomonFlag == 0 || dataBytes(header) < 1 {
			d.header.Costs[header] = gomspace.Impossible
		}
	}
	d.header.Try(c, bodyBits, func(header int, effort codeblock.Effort) bool {
		if header&reedSolomonFlag == 0 {
			return d.deliverUnchecked(c, header)
		}
		return d.deliverChecked(c, header, effort)
	})
}

// certainHeader returns the header if it and the sync word are clean enough to
// vouch for a frame that has no check, or else -1.
func certainHeader(c *syncword.Candidate) int {
	if c.HardErrors > 1 {
		return -1
	}
	header, corrected, ok := golay.Decode(uint32(bitpack.Uint(c.Soft[:golay.Bits])))
	if !ok || corrected > 1 {
		return -1
	}
	return int(header)
}

// symbols returns those of the convolutional code, up to where it is back in state 0.
func symbols(c *syncword.Candidate, header int) []float32 {
	return c.Soft[golay.Bits:][:2*(8*blockBytes(header)+convolutional.Memory)]
}

func (d *decoder) deliverChecked(c *syncword.Candidate, header int, effort codeblock.Effort) (ok bool) {
	d.coder.Outer.Randomised = header&randomiserFlag != 0
	var block codeblock.Block
	byteBits := 8
	if header&convolutionalFlag != 0 {
		block, ok = d.coder.Decode(symbols(c, header), 0, 0, effort)
		byteBits = 16
	} else {
		block, ok = d.coder.Outer.Decode(c.Soft[golay.Bits:bodyBits(header)], effort)
	}
	if ok {
		d.header.Deliver(c, block, header, bodyBits(header), byteBits)
	}
	return ok
}

func (d *decoder) deliverUnchecked(c *syncword.Candidate, header int) bool {
	end := bodyBits(header)
	if syncword.Clarity(c.Soft[:end]) < codeblock.MinClarity {
		return false
	}
	if header&convolutionalFlag != 0 {
		d.hard = d.coder.Inner.Decode(d.hard[:0], symbols(c, header), 0, 0)
		d.data = bitpack.Pack(d.data[:0], d.hard)
	} else {
		d.data = bitpack.PackSoft(d.data[:0], c.Soft[golay.Bits:end])
	}
	if header&randomiserFlag != 0 {
		scrambler.CCSDS.Apply(d.data)
	}
	c.Deliver(framing.Frame{Data: d.data}, end)
	return true
}
