package builtin

import (
	"bytes"
	"cmp"
	"encoding/binary"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/framing/dslwp"
	"github.com/satpipe/satpipe/blocks/modem"
	"github.com/satpipe/satpipe/blocks/modem/gmsk"
	"github.com/satpipe/satpipe/blocks/packet/kiss"
	"github.com/satpipe/satpipe/blocks/packet/tm"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/registry"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
)

func init() {
	const doc = "Turbo-coded GMSK of DSLWP-B, from IQ or SSB audio; it finds the baud rate, code rate and sideband."
	keepFailed := registry.Param{Name: "keep-failed", Type: registry.Bool, Doc: "also put out the soft codewords that do not decode, for `combine`"}
	registry.Modems.Add(registry.Modem{
		Name:    "Precoded GMSK",
		Doc:     "GMSK with the CCSDS precoder and BT = 0.5, received coherently by the DSLWP framing.",
		AudioHz: func(tx satellite.Transmitter) float64 { return gmskAudioHz(tx.CarrierHz) },
		NewModulator: func(rateHz float64, tx satellite.Transmitter) (modem.Modulator, error) {
			return gmsk.NewModulator(gmsk.Config{SampleRateHz: rateHz, BaudRate: tx.BaudRate})
		},
	})
	registry.Framings.Add(registry.Framing{
		Name: "DSLWP", Doc: doc, Evidence: registry.Vector,
		Params: []registry.Param{
			{Name: "code-rate", Type: registry.String, Default: "1/4", Choices: []string{"1/2", "1/3", "1/4", "1/6"}, Doc: "to send at; any is received"},
			keepFailed,
		},
		NewFramer: func(args registry.Args) (framing.Framer, error) {
			rate, err := turbo.ParseRate(args.String("code-rate"))
			return dslwp.Framer{Rate: rate}, err
		},
		Example: dslwpExample,
		NewReceiver: func(in stream.Info, tx satellite.Transmitter, args registry.Args) (stream.Block, error) {
			return newDSLWP(in, tx.CarrierHz, args)
		},
	})
	registry.Blocks.Add(registry.Block{
		Name: "dslwp", Doc: doc,
		Params: []registry.Param{{Name: "carrier", Unit: "Hz", Doc: "audio centre, if not 1500 Hz"}, keepFailed},
		Ports:  []registry.Ports{{In: stream.Real, Out: stream.PDUs}, {In: stream.Complex, Out: stream.PDUs}},
		New: func(in stream.Info, args registry.Args) (stream.Block, stream.Info, error) {
			block, err := newDSLWP(in, args.Float("carrier"), args)
			return block, stream.Info{Kind: stream.PDUs, Start: in.Start, CenterHz: in.CenterHz}, err
		},
	})
}

func gmskAudioHz(givenHz float64) float64 { return cmp.Or(givenHz, 1500) }

func newDSLWP(in stream.Info, audioHz float64, args registry.Args) (stream.Block, error) {
	config := dslwp.Config{SampleRateHz: in.RateHz, KeepFailed: args.Bool("keep-failed")}
	if in.Kind == stream.Real {
		config.Audio, config.CenterHz = true, gmskAudioHz(audioHz)
	}
	return dslwp.NewReceiver(config)
}

// dslwpExample returns a frame of virtual channel 0 that holds one packet of radio housekeeping.
func dslwpExample(_ registry.Args, n int) []byte {
	data := make([]byte, 1+72)
	body := data[1:]
	copy(body[8:], []byte{25, 46, 200, 45, 21}) // currents, voltages and a temperature
	binary.BigEndian.PutUint32(body[60:], uint32(n)*3640)
	copy(body[64:], "satpipe")
	frame := tm.Header{Spacecraft: 403, MasterCount: uint8(n), ChannelCount: uint8(n)}.AppendShort(nil)
	frame = kiss.Append(frame, tm.PacketHeader{APID: 0x0F, Count: n}.AppendPacket(nil, data))
	return append(frame, bytes.Repeat([]byte{kiss.FEND}, turbo.FrameBytes-len(frame))...)
}
