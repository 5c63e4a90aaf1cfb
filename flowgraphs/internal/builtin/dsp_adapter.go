package builtin

import (
	"github.com/satpipe/satpipe/blocks/dsp/vec"
	"github.com/satpipe/satpipe/blocks/stream"
)

// sampleProcessor is the shape of the blocks under blocks/dsp.
type sampleProcessor[In, Out vec.Sample] interface {
	Process(out []Out, in []In) []Out
}

// sampleFunc is a function as a sampleProcessor.
type sampleFunc[In, Out vec.Sample] func(out []Out, in []In) []Out

func (f sampleFunc[In, Out]) Process(out []Out, in []In) []Out { return f(out, in) }

// sampleBlock is a sampleProcessor as a stream.Block.
type sampleBlock[In, Out vec.Sample] struct{ processor sampleProcessor[In, Out] }

// asSampleBlock takes the results of a constructor.
func asSampleBlock[In, Out vec.Sample](processor sampleProcessor[In, Out], err error) (stream.Block, error) {
	return sampleBlock[In, Out]{processor}, err
}

func (b sampleBlock[In, Out]) Process(out *stream.Chunk, in stream.Chunk) {
	samples := samplesOf[Out](out)
	*samples = b.processor.Process(*samples, *samplesOf[In](&in))
}

func (b sampleBlock[In, Out]) Flush(out *stream.Chunk) {
	if holder, ok := b.processor.(interface{ Flush(out []Out) []Out }); ok {
		samples := samplesOf[Out](out)
		*samples = holder.Flush(*samples)
	}
}

// samplesOf returns the chunk's slice for a type of sample.
func samplesOf[T vec.Sample](c *stream.Chunk) *[]T {
	if samples, ok := any(&c.Real).(*[]T); ok {
		return samples
	}
	return any(&c.Complex).(*[]T)
}

// blockPair runs one block into another, a cache-sized piece at a time.
type blockPair struct {
	first, second stream.Block
	between       stream.Chunk
}

func (p *blockPair) Process(out *stream.Chunk, in stream.Chunk) {
	const piece = 4096
	for at := 0; at < in.Len(); at += piece {
		p.between.Reset()
		p.first.Process(&p.between, in.Slice(at, min(at+piece, in.Len())))
		p.second.Process(out, p.between)
	}
}

func (p *blockPair) Flush(out *stream.Chunk) {
	p.between.Reset()
	p.first.Flush(&p.between)
	p.second.Process(out, p.between)
	p.second.Flush(out)
}
