package station

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport/sample"
	"github.com/satpipe/satpipe/internal/forward"
)

// group passes Shed, Notes, Expect and Err on to several blocks.
type group []stream.Block

func (g group) Shed(behind bool) {
	for _, block := range g {
		forward.Shed(block, behind)
	}
}

func (g group) Notes() (notes []string) {
	for _, block := range g {
		for _, line := range forward.Notes(block) {
			if !slices.Contains(notes, line) {
				notes = append(notes, line)
			}
		}
	}
	return notes
}

func (g group) Err() (err error) {
	for _, block := range g {
		err = cmp.Or(err, forward.Err(block))
	}
	return err
}

func (g group) Expect(seconds float64) (err error) {
	for _, block := range g {
		err = cmp.Or(err, forward.Expect(block, seconds))
	}
	return err
}

// Parts returns the blocks inside a block that is made of others.
func (g group) Parts() []stream.Block { return g }

// leaves takes blocks apart until none has a method Parts, and leaves out nil.
func leaves(blocks ...stream.Block) (all []stream.Block) {
	for _, block := range blocks {
		if whole, ok := block.(interface{ Parts() []stream.Block }); ok {
			all = append(all, leaves(whole.Parts()...)...)
		} else if block != nil {
			all = append(all, block)
		}
	}
	return all
}

// Chain joins one or more blocks in series.
func Chain(blocks ...stream.Block) stream.Block {
	if len(blocks) == 1 {
		return blocks[0]
	}
	return &chain{group: blocks, between: make([]stream.Chunk, len(blocks)-1)}
}

type chain struct {
	group
	between []stream.Chunk
}

func (c *chain) Process(out *stream.Chunk, in stream.Chunk) { c.pass(out, in, nil) }
func (c *chain) Flush(out *stream.Chunk)                    { c.pass(out, stream.Chunk{}, stream.Block.Flush) }
func (c *chain) Idle(out *stream.Chunk)                     { c.pass(out, stream.Chunk{}, forward.Idle) }

// pass gives each block what the one before it made, and then calls after on it.
func (c *chain) pass(out *stream.Chunk, in stream.Chunk, after func(stream.Block, *stream.Chunk)) {
	for i, block := range c.group {
		made := out
		if i < len(c.between) {
			made = &c.between[i]
			// A time waits for the next samples to come out, and is true to within what the block holds back.
			when := in.Time
			if when.IsZero() && made.Len() == 0 {
				when = made.Time
			}
			made.Reset()
			made.Time = when
		}
		if in.Len() > 0 {
			block.Process(made, in)
		}
		if after != nil {
			after(block, made)
		}
		in = *made
	}
}

// Merge gives the same input to one or more blocks that make PDUs, and reports
// once a frame that several of them find.
func Merge(blocks ...stream.Block) stream.Block {
	if len(blocks) == 1 {
		return blocks[0]
	}
	return &merge{group: blocks}
}

// mergeMemory is how many frames back a merge knows a frame again.
const mergeMemory = 1024

type merge struct {
	group
	found  stream.Chunk
	recent []finding
}

type finding struct {
	pdu.PDU
	by int
}

func (m *merge) Process(out *stream.Chunk, in stream.Chunk) {
	m.each(out, func(block stream.Block, found *stream.Chunk) { block.Process(found, in) })
}
func (m *merge) Flush(out *stream.Chunk) { m.each(out, stream.Block.Flush) }
func (m *merge) Idle(out *stream.Chunk)  { m.each(out, forward.Idle) }

func (m *merge) each(out *stream.Chunk, call func(stream.Block, *stream.Chunk)) {
	from := len(out.PDUs)
	for i, block := range m.group {
		m.found.Reset()
		call(block, &m.found)
		for _, p := range m.found.PDUs {
			if next := (finding{p, i}); !slices.ContainsFunc(m.recent, next.repeats) {
				if len(m.recent) == mergeMemory {
					m.recent = slices.Delete(m.recent, 0, mergeMemory/2)
				}
				m.recent, out.PDUs = append(m.recent, next), append(out.PDUs, p)
			}
		}
	}
	slices.SortStableFunc(out.PDUs[from:], func(a, b pdu.PDU) int { return cmp.Compare(a.OffsetS, b.OffsetS) })
}

// repeats reports whether another block found the same bytes at the same time.
func (f finding) repeats(other finding) bool {
	return f.by != other.by && math.Abs(f.OffsetS-other.OffsetS) <= max(f.DurationS/2, 0.01) && bytes.Equal(f.Data, other.Data)
}

// buildStereo builds a block for each side of what seems to be stereo audio,
// and one for both as IQ: a clean signal at exactly 0 Hz looks no different.
func buildStereo(in stream.Info, build func(stream.Info) (stream.Block, stream.Info, error)) (stream.Block, stream.Info, error) {
	var blocks []stream.Block
	iq, out, err := build(in)
	in.Kind = stream.Real
	for channel := range side(2) {
		if audio, info, err := build(in); err == nil {
			blocks, out = append(blocks, Chain(channel, audio)), info
		}
	}
	if err == nil {
		blocks = append(blocks, iq)
	} else if len(blocks) == 0 {
		return nil, out, err
	}
	return Merge(blocks...), out, nil
}

// side is the block that keeps the left (0) or the right (1) of stereo audio.
type side int

func (s side) Process(out *stream.Chunk, in stream.Chunk) {
	for numbers, i := sample.Numbers(in), int(s); i < len(numbers); i += 2 {
		out.Real = append(out.Real, numbers[i])
	}
}

func (side) Flush(*stream.Chunk) {}
