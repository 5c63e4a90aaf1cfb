package builtin

import (
	"github.com/satpipe/satpipe/blocks/dsp"
	"github.com/satpipe/satpipe/blocks/dsp/agc"
	"github.com/satpipe/satpipe/blocks/dsp/clock"
	"github.com/satpipe/satpipe/blocks/dsp/dcblock"
	"github.com/satpipe/satpipe/blocks/dsp/fm"
	"github.com/satpipe/satpipe/blocks/dsp/phase"
	"github.com/satpipe/satpipe/blocks/dsp/pll"
	"github.com/satpipe/satpipe/blocks/dsp/slicer"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/registry"
)

func init() {
	toReal := []registry.Ports{{In: stream.Complex, Out: stream.Real}}
	addSampleBlock(registry.Block{
		Name: "agc",
		Doc:  "Holds a signal at a constant level.",
		Params: []registry.Param{
			{Name: "average", Unit: "s", Default: "0.05", Doc: "how long the power is averaged"},
			{Name: "level", Default: "0.25", Doc: "RMS of the output, whose peaks stay within 4 times that"},
		},
		Ports: sameKindPorts,
	}, newAGC[float32], newAGC[complex64])
	addSampleBlock(registry.Block{
		Name:   "dc-block",
		Doc:    "Removes a signal's constant part.",
		Params: []registry.Param{{Name: "cutoff", Unit: "Hz", Default: "5", Doc: "where the filter is 3 dB down"}},
		Ports:  sameKindPorts,
	}, newDCBlock[float32], newDCBlock[complex64])
	addSampleBlock(registry.Block{
		Name:   "fm-demod",
		Doc:    "Gives the frequency of IQ samples, as an FM receiver's discriminator does.",
		Params: []registry.Param{{Name: "deviation", Unit: "Hz", Default: "5000", Doc: "the frequency that comes out as 1"}},
		Ports:  toReal,
	}, func(in *stream.Info, args registry.Args) (stream.Block, error) {
		return asSampleBlock[complex64, float32](fm.New(fm.Config{SampleRateHz: in.RateHz, DeviationHz: args.Float("deviation")}))
	})
	addSampleBlock(registry.Block{
		Name: "pll",
		Doc:  "Locks to a carrier near 0 Hz and removes it, leaving the modulation.",
		Params: []registry.Param{
			{Name: "bandwidth", Unit: "Hz", Default: "20", Doc: "noise bandwidth of the loop"},
			{Name: "max-offset", Unit: "Hz", Doc: "how far from 0 Hz the loop may go; 10 bandwidths if not given"},
		},
		Ports: sameKindPorts[1:],
	}, func(in *stream.Info, args registry.Args) (stream.Block, error) {
		c := pll.Config{SampleRateHz: in.RateHz, BandwidthHz: args.Float("bandwidth"), MaxOffsetHz: args.Float("max-offset")}
		return asSampleBlock[complex64, complex64](pll.New(c))
	})
	addSampleBlock(registry.Block{
		Name:  "phase",
		Doc:   "Gives the angle of IQ samples, in radians.",
		Ports: toReal,
	}, func(*stream.Info, registry.Args) (stream.Block, error) {
		return asSampleBlock[complex64, float32](new(phase.Detector), nil)
	})
	addSampleBlock(registry.Block{
		Name: "clock",
		Doc:  "Recovers the symbol clock, and takes one sample at the centre of each symbol.",
		Params: []registry.Param{
			{Name: "baud", Unit: "Bd", Required: true, Doc: "symbol rate"},
			{Name: "bandwidth", Unit: "Hz", Doc: "noise bandwidth of the loop; 1.5 % of the symbol rate if not given"},
			{Name: "max-error", Default: "0.01", Doc: "how far the true symbol rate may differ, as a part of it"},
		},
		Ports: []registry.Ports{{In: stream.Real, Out: stream.Soft}, sameKindPorts[1]},
	}, newClock[float32], newClock[complex64])
	addSampleBlock(registry.Block{
		Name:   "slice",
		Doc:    "Maps the two levels of symbols to soft bits near ±1, whatever their offset and size.",
		Params: []registry.Param{{Name: "symbols", Default: "128", Doc: "how many symbols the levels are averaged over"}},
		Ports:  []registry.Ports{{In: stream.Soft, Out: stream.Soft}, {In: stream.Real, Out: stream.Soft}},
	}, newSlicer, newSlicer)
}

// sampleBuilder builds a block for one kind of input, and changes info if the rate changes.
type sampleBuilder func(info *stream.Info, args registry.Args) (stream.Block, error)

// addSampleBlock registers a block with a builder for each of its Ports.
func addSampleBlock(entry registry.Block, builders ...sampleBuilder) {
	entry.New = func(in stream.Info, args registry.Args) (block stream.Block, out stream.Info, err error) {
		out = in
		for i, ports := range entry.Ports {
			if ports.In == in.Kind {
				block, err = builders[i](&out, args)
				out.Kind = ports.Out
			}
		}
		return block, out, err
	}
	registry.Blocks.Add(entry)
}

func newAGC[T dsp.Sample](in *stream.Info, args registry.Args) (stream.Block, error) {
	return asSampleBlock[T, T](agc.New[T](agc.Config{SampleRateHz: in.RateHz, TimeS: args.Float("average"), Level: args.Float("level")}))
}

func newDCBlock[T dsp.Sample](in *stream.Info, args registry.Args) (stream.Block, error) {
	return asSampleBlock[T, T](dcblock.New[T](dcblock.Config{SampleRateHz: in.RateHz, CutoffHz: args.Float("cutoff")}))
}

func newClock[T dsp.Sample](info *stream.Info, args registry.Args) (stream.Block, error) {
	c := clock.Config{SampleRateHz: info.RateHz, BaudRate: args.Float("baud"), BandwidthHz: args.Float("bandwidth"), MaxError: args.Float("max-error")}
	info.RateHz = c.BaudRate
	return asSampleBlock[T, T](clock.New[T](c))
}

func newSlicer(_ *stream.Info, args registry.Args) (stream.Block, error) {
	return asSampleBlock[float32, float32](slicer.New(slicer.Config{Symbols: args.Float("symbols")}))
}
