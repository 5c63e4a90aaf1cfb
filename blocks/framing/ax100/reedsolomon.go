package ax100

import (
	"fmt"
	"math/bits"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/scrambler"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/internal/codeblock"
	"github.com/satpipe/satpipe/blocks/framing/internal/gomspace"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

// ReedSolomon is the framing of that name: the sync word, a length byte that
// counts itself, and the codeword, all through the G3RUH scrambler.
type ReedSolomon struct{}

var g3ruhDelays = []int{12, 17}

// Frame appends the burst for 1 to 222 bytes.
func (ReedSolomon) Frame(bits, data []byte) ([]byte, error) {
	if len(data) < 1 || len(data) >= gomspace.MaxData {
		return bits, fmt.Errorf("an AX100 Reed Solomon frame holds 1 to %d bytes, not %d", gomspace.MaxData-1, len(data))
	}
	word := ASM{Unscrambled: true}.coder().Encode(data)
	body := bitpack.AppendUint(nil, uint64(1+len(word)), 8)
	return scrambler.NewG3RUH().Scramble(bits, sync.AppendBurst(nil, bitpack.Unpack(body, word))), nil
}

// NewDeframer returns a deframer.
func (ReedSolomon) NewDeframer() framing.Deframer {
	// Doubling the costs keeps soft decoding for the few lengths that are really in doubt.
	header := gomspace.Header{Costs: make([]float32, 256), Scale: 2}
	d := &rsDecoder{coder: ASM{Unscrambled: true}.coder(), header: header}
	return syncword.MustNewDeframer(syncword.Format{
		Word: sync, MaxErrors: gomspace.MaxSyncErrors, Delays: g3ruhDelays,
		MinBits: rsBits(gomspace.Parity + 2), MaxBits: rsBits(255),
		Decode: d.decode,
	})
}

func rsBits(length int) int { return 8 * length }

type rsDecoder struct {
	coder  *codeblock.Coder
	header gomspace.Header
}

func (d *rsDecoder) decode(c *syncword.Candidate) {
	if !gomspace.Promising(c) {
		return
	}
	d.readLength(c)
	d.header.Try(c, rsBits, func(length int, effort codeblock.Effort) bool {
		end := rsBits(length)
		lead := len(c.Channel) - len(c.Soft)
		// A bare length byte says nothing against noise, so the sync word must say more.
		effort = effort && c.Errors <= 2
		block, ok := d.coder.DecodeDescrambled(c.Soft[8:end], c.Channel[8:lead+end], g3ruhDelays, effort)
		if ok && !d.header.MayGoOn(c, length, end) {
			d.header.Deliver(c, block, length, end, 8)
		}
		return ok
	})
}

// readLength rates each value of the length byte.
func (d *rsDecoder) readLength(c *syncword.Candidate) {
	scale := d.header.Scale / c.Level
	costs, received := d.header.Costs, int(bitpack.Uint(c.Soft[:8]))
	costs[received] = 0
	for wrong := 1; wrong < len(costs); wrong++ {
		bit := c.Soft[7-bits.TrailingZeros(uint(wrong))]
		costs[received^wrong] = costs[received^(wrong&(wrong-1))] + max(bit, -bit)*scale
	}
	for length := range gomspace.Parity + 2 {
		costs[length] = gomspace.Impossible
	}
}
