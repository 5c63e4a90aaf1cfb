package ccsds

import (
	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/convolutional"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/internal/codeblock"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

// unknownSymbols is how many of the sync word's 64 symbols depend on the bits before it.
const unknownSymbols = 2 * convolutional.Memory

// newConcatenated looks for the other 52 among the channel symbols. That also
// tells how the symbols pair up and in what state the encoder is, so the Viterbi
// decoder runs only on frames, and not twice over everything. A frame's Start is
// the first of the 52.
func (l *Link) newConcatenated() framing.Deframer {
	// Where the codes begin to fail, 12 % of the symbols are wrong, which makes
	// 2.4 ± 1.1 weighted errors.
	const maxErrors, softErrors = 8, 5.5

	bits := l.precode(marker.Append(nil))
	symbols := bitpack.Soften(nil, l.config.Convolutional.Encode(nil, bits)[unknownSymbols:])
	start := convolutional.State(bitpack.Uint(bitpack.Soften(nil, bits[len(bits)-convolutional.Memory:])))
	coder := codeblock.Concatenated{
		Outer:        l.coder(),
		Inner:        convolutional.MustNewDecoder(*l.config.Convolutional),
		Differential: l.config.Differential,
	}
	length := 16 * coder.Outer.Size(l.config.FrameBytes)

	return syncword.MustNewDeframer(syncword.Format{
		Word: syncword.Word{Value: bitpack.Uint(symbols), Bits: len(symbols)}, MaxErrors: maxErrors,
		MinBits: length, MaxBits: length,
		Decode: func(c *syncword.Candidate) {
			block, ok := coder.Decode(c.Soft, start, convolutional.Unknown, c.Errors <= softErrors)
			if !ok || c.Errors > softErrors && slipped(block, coder.Outer.Depth) {
				return
			}
			// Differential coding leaves the polarity to the bits that went before.
			c.Inverted = c.Inverted && !l.config.Differential
			c.Deliver(block.Frame(), length)
		},
	})
}
