package builtin

import (
	"github.com/satpipe/satpipe/blocks/modem"
	"github.com/satpipe/satpipe/blocks/modem/afsk"
	"github.com/satpipe/satpipe/blocks/modem/fsk"
	"github.com/satpipe/satpipe/blocks/modem/pm"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/registry"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
)

func init() {
	registry.Modems.Add(
		fmModem("FSK", "Demodulates FSK, GFSK or GMSK from FM audio or IQ.",
			func(in stream.Info, tx satellite.Transmitter) fsk.Config {
				return fsk.Config{SampleRateHz: in.RateHz, IQ: in.Kind == stream.Complex, BaudRate: tx.BaudRate, DeviationHz: tx.DeviationHz}
			}, fsk.NewDemodulator, fsk.NewModulator),
		// The voice sets the width of the signal, so the data's own deviation must not.
		fmModem("FSK subaudio", "Demodulates slow FSK that lies below a voice on an FM carrier.",
			func(in stream.Info, tx satellite.Transmitter) fsk.Config {
				return fsk.Config{SampleRateHz: in.RateHz, IQ: in.Kind == stream.Complex, BaudRate: tx.BaudRate}
			}, fsk.NewDemodulator, fsk.NewModulator),
		fmModem("AFSK", "Demodulates audio FSK from FM audio or IQ.",
			func(in stream.Info, tx satellite.Transmitter) afsk.Config {
				return afsk.Config{
					SampleRateHz: in.RateHz, IQ: in.Kind == stream.Complex, BaudRate: tx.BaudRate,
					CarrierHz: tx.CarrierHz, DeviationHz: tx.DeviationHz, FMDeviationHz: tx.FMDeviationHz,
				}
			}, afsk.NewDemodulator, afsk.NewModulator),
		fmModem("PM", "Demodulates a phase-modulated audio tone from FM audio or IQ.",
			func(in stream.Info, tx satellite.Transmitter) pm.Config {
				return pm.Config{
					SampleRateHz: in.RateHz, IQ: in.Kind == stream.Complex, BaudRate: tx.BaudRate,
					CarrierHz: tx.CarrierHz, FMDeviationHz: tx.FMDeviationHz,
				}
			}, pm.NewDemodulator, pm.NewModulator),
	)
}

// fmModem describes a modem whose real input is an FM receiver's audio.
func fmModem[Config any, D modem.Demodulator, M modem.Modulator](
	name, doc string, configure func(stream.Info, satellite.Transmitter) Config,
	newDemodulator func(Config) (D, error), newModulator func(Config) (M, error),
) registry.Modem {
	return registry.Modem{
		Name: name,
		Doc:  doc,
		NewDemodulator: func(in stream.Info, tx satellite.Transmitter) (modem.Demodulator, error) {
			return newDemodulator(configure(in, tx))
		},
		NewModulator: func(rateHz float64, tx satellite.Transmitter) (modem.Modulator, error) {
			return newModulator(configure(stream.Info{Kind: stream.Complex, RateHz: rateHz}, tx))
		},
	}
}
