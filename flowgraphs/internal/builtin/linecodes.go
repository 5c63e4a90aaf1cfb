package builtin

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/nrzi"
	"github.com/satpipe/satpipe/blocks/fec/scrambler"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/registry"
)

// The parts from which a framing can be put together in a graph.
func init() {
	softToSoft := []registry.Ports{{In: stream.Soft, Out: stream.Soft}}
	encode := registry.Param{Name: "encode", Type: registry.Bool, Doc: "do the transmitter's part instead, on hard decisions"}
	registry.Blocks.Add(registry.Block{
		Name: "nrzi", Doc: "Turns changes of level into bits, whatever the polarity.", Ports: softToSoft, New: newNRZIBlock,
		Params: []registry.Param{
			{Name: "mark", Type: registry.Bool, Doc: "a change means 1, as in differential coding, and not 0, as in AX.25"},
			encode,
		},
	}, registry.Block{
		Name: "descramble", Doc: "Undoes a self-synchronising scrambler, by default G3RUH's.", Ports: softToSoft, New: newDescrambleBlock,
		Params: []registry.Param{
			{Name: "delays", Type: registry.String, Unit: "bits", Default: "12,17", Doc: "the powers of x in the polynomial, besides 0"},
			encode,
		},
	}, registry.Block{
		Name: "whiten", Doc: "XORs each frame with the sequence of an additive scrambler, which both applies and undoes it.",
		Ports: []registry.Ports{{In: stream.PDUs, Out: stream.PDUs}}, New: newWhitenBlock,
		Params: []registry.Param{
			{Name: "sequence", Type: registry.String, Default: "CCSDS", Choices: []string{"CCSDS", "PN9"}, Doc: "the scrambler, which the other parameters modify"},
			{Name: "polynomial", Type: registry.Int, Doc: "with all its terms: 0x221 is x^9 + x^5 + 1"},
			{Name: "seed", Type: registry.Int, Doc: "the first bits of the sequence, the earliest lowest"},
			{Name: "lsb-first", Type: registry.Bool, Doc: "lay the sequence on each byte from its low end"},
		},
	}, registry.Block{
		Name: "sync-search", Doc: "Gives the bytes after each sync word, in either polarity, unchecked.",
		Ports: []registry.Ports{{In: stream.Soft, Out: stream.PDUs}}, New: newSyncSearchBlock,
		Params: []registry.Param{
			{Name: "word", Type: registry.String, Required: true, Doc: "the sync word, as 2 to 16 hex digits"},
			{Name: "frame-size", Type: registry.Int, Unit: "bytes", Required: true, Doc: "how much to take after it"},
			{Name: "errors", Unit: "bits", Default: "1", Doc: "how many of its bits may be wrong, each counted by its reliability"},
		},
	})
}

// softBitBlock makes a block of a function on soft bits.
func softBitBlock(process func(out, in []float32) []float32) stream.Block {
	return sampleBlock[float32, float32]{sampleFunc[float32, float32](process)}
}

// hardBitBlock makes a block of a function on hard bits.
func hardBitBlock(process func(out, in []byte) []byte) stream.Block {
	var hard []byte
	return softBitBlock(func(out, in []float32) []float32 {
		hard = bitpack.Harden(hard[:0], in)
		return bitpack.Soften(out, process(hard[:0], hard))
	})
}

func newNRZIBlock(in stream.Info, args registry.Args) (stream.Block, stream.Info, error) {
	if args.Bool("encode") {
		return hardBitBlock((&nrzi.Encoder{Mark: args.Bool("mark")}).Encode), in, nil
	}
	return softBitBlock((&nrzi.Decoder{Mark: args.Bool("mark")}).DecodeSoft), in, nil
}

func newDescrambleBlock(in stream.Info, args registry.Args) (stream.Block, stream.Info, error) {
	var delays []int
	for field := range strings.SplitSeq(args.String("delays"), ",") {
		delay, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil {
			return nil, in, &registry.ParamError{Name: "delays", Problem: fmt.Sprintf("must be whole numbers such as 12,17, and %q is not one", field)}
		}
		delays = append(delays, delay)
	}
	s, err := scrambler.NewMultiplicative(delays...)
	if err != nil {
		return nil, in, err
	}
	if args.Bool("encode") {
		return hardBitBlock(s.Scramble), in, nil
	}
	return softBitBlock(s.DescrambleSoft), in, nil
}

// whitenBlock is an additive scrambler as a block.
type whitenBlock struct{ sequence scrambler.Additive }

func newWhitenBlock(in stream.Info, args registry.Args) (stream.Block, stream.Info, error) {
	sequence := scrambler.CCSDS
	if args.String("sequence") == "PN9" {
		sequence = scrambler.PN9
	}
	fields := []*uint32{&sequence.Polynomial, &sequence.Seed}
	for i, name := range []string{"polynomial", "seed"} {
		if value := args.Int(name); uint64(value)>>32 != 0 {
			return nil, in, &registry.ParamError{Name: name, Problem: "must be positive and fit in 32 bits"}
		} else if args.Given(name) {
			*fields[i] = uint32(value)
		}
	}
	if args.Given("lsb-first") {
		sequence.LSBFirst = args.Bool("lsb-first")
	}
	return whitenBlock{sequence}, in, sequence.Validate()
}

func (b whitenBlock) Process(out *stream.Chunk, in stream.Chunk) {
	for _, p := range in.PDUs {
		p.Data = slices.Clone(p.Data)
		b.sequence.Apply(p.Data)
		out.PDUs = append(out.PDUs, p)
	}
}

func (whitenBlock) Flush(*stream.Chunk) {}

// syncSearchBlock delivers whatever follows a sync word.
type syncSearchBlock struct {
	deframer framing.Deframer
	baudRate float64 // 0 if unknown
}

func newSyncSearchBlock(in stream.Info, args registry.Args) (stream.Block, stream.Info, error) {
	out := stream.Info{Kind: stream.PDUs, Start: in.Start, CenterHz: in.CenterHz}
	digits := strings.TrimPrefix(strings.ToLower(strings.ReplaceAll(args.String("word"), " ", "")), "0x")
	value, err := strconv.ParseUint(digits, 16, 64)
	if err != nil {
		return nil, out, &registry.ParamError{Name: "word", Problem: fmt.Sprintf("must be 2 to 16 hex digits, not %q", args.String("word"))}
	}
	size := args.Int("frame-size")
	if size < 1 || size > 1<<16 {
		return nil, out, &registry.ParamError{Name: "frame-size", Problem: fmt.Sprintf("must be from 1 to 65536, not %d", size)}
	}
	deframer, err := syncword.NewDeframer(syncword.Format{
		Word: syncword.Word{Value: value, Bits: 4 * len(digits)}, MaxErrors: args.Float("errors"),
		MinBits: 8 * size, MaxBits: 8 * size,
		Decode: func(c *syncword.Candidate) {
			frame := framing.Frame{Data: bitpack.PackSoft(nil, c.Soft)}
			frame.Meta.Set(pdu.Inverted, c.Inverted)
			frame.Meta.Set("sync_errors", c.HardErrors)
			c.Deliver(frame, len(c.Soft))
		},
	})
	return syncSearchBlock{deframer, in.RateHz}, out, err
}

func (b syncSearchBlock) Process(out *stream.Chunk, in stream.Chunk) {
	for _, frame := range b.deframer.Process(nil, in.Real) {
		p := pdu.PDU{Data: frame.Data, Meta: frame.Meta}
		if b.baudRate > 0 {
			p.OffsetS, p.DurationS = float64(frame.Start)/b.baudRate, float64(frame.End-frame.Start)/b.baudRate
		}
		out.PDUs = append(out.PDUs, p)
	}
}

// Flush gives nothing, as an unchecked frame must be whole.
func (b syncSearchBlock) Flush(*stream.Chunk) { b.deframer.Reset() }
