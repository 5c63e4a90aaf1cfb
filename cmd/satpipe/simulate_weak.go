package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/satpipe/satpipe/blocks/fec/turbo"
	"github.com/satpipe/satpipe/blocks/modem/gmsk"
	"github.com/satpipe/satpipe/blocks/weak"
	"github.com/satpipe/satpipe/blocks/weak/jt4"
	"github.com/satpipe/satpipe/blocks/weak/jt9"
	"github.com/satpipe/satpipe/flowgraphs/simulate"
)

func init() { simulators = append(simulators, newSimulateJT4, newSimulateJT9, newSimulateASM) }

const (
	snrBandwidthHz = 2500
	exampleMessage = "CQ EA4GPZ IN80"
)

func newSimulateJT4() *cobra.Command {
	cmd := &cobra.Command{
		Use: "jt4", Short: "Make a JT4 transmission",
		Example: `  satpipe simulate jt4 --message "CQ PI9CAM JO32" --preset dslwp-b --snr -23 --drift 0.3 -o beacon.wav`,
	}
	message := cmd.Flags().String("message", exampleMessage, "a standard message, or up to 13 characters of free `text`")
	submode := cmd.Flags().String("submode", "G", "the submode, A to G, which sets the tone spacing")
	preset := cmd.Flags().String("preset", "", "dslwp-b, for a spacing of 312.5 Hz")
	var spacingHz float64
	cmd.Flags().Var(numberValue(&spacingHz, "Hz", jt4.BaudRate, 5000), "spacing", "any tone spacing, in place of a submode")
	cmd.MarkFlagsMutuallyExclusive("submode", "spacing", "preset")
	return withWeakChannel(cmd, "snr", "lowest tone", 1000, func() (weakSignal, error) {
		usualHz, err := jt4.SpacingHz(*submode)
		if *preset == "dslwp-b" || *preset == "dslwp" {
			usualHz = jt4.DSLWPSpacingHz
		} else if *preset != "" {
			err = fmt.Errorf("there is no preset %q; there is dslwp-b", *preset)
		}
		tones, badMessage := jt4.Encode(*message)
		return toneSignal(weak.FSK{Tones: tones, BaudRate: jt4.BaudRate, SpacingHz: cmp.Or(spacingHz, usualHz)}, 4), cmp.Or(err, badMessage)
	})
}

func newSimulateJT9() *cobra.Command {
	cmd := &cobra.Command{
		Use: "jt9", Short: "Make a JT9A transmission",
		Example: `  satpipe simulate jt9 --message "CQ PI9CAM JO32" --snr -34 --frequency 1500 -o weak.wav`,
	}
	message := cmd.Flags().String("message", exampleMessage, "a standard message, or up to 13 characters of free `text`")
	return withWeakChannel(cmd, "snr", "lowest tone", 1000, func() (weakSignal, error) {
		tones, err := jt9.Encode(*message)
		return toneSignal(weak.FSK{Tones: tones, BaudRate: jt9.BaudRate, SpacingHz: jt9.BaudRate}, 9), err
	})
}

func newSimulateASM() *cobra.Command {
	cmd := &cobra.Command{
		Use: "asm", Short: "Make precoded GMSK: a sync marker, and random bits for a codeword",
		Example: `  satpipe simulate asm --iq --rate 4000 --cn0 24 --frequency -300 -o marker.cf32`,
	}
	baud := 250.0
	cmd.Flags().Var(numberValue(&baud, "Bd", 10, 1e6), "baud", "the bit rate (default 250)")
	codeRate := cmd.Flags().String("code-rate", "", "the turbo code whose marker is sent: 1/2, 1/3, 1/4 or 1/6 (default 1/4 at 500 baud, else 1/2)")
	return withWeakChannel(cmd, "cn0", "carrier", 1500, func() (_ weakSignal, err error) {
		rate := turbo.Half
		if *codeRate != "" {
			rate, err = turbo.ParseRate(*codeRate)
		} else if baud == 500 {
			rate = turbo.Quarter
		}
		return weakSignal{belowHz: baud, aboveHz: baud, ratedInHz: 1, burst: func(n int, rateHz float64) ([]complex64, error) {
			modulator, err := gmsk.NewModulator(gmsk.Config{SampleRateHz: rateHz, BaudRate: baud})
			if err != nil {
				return nil, err
			}
			bits, random := rate.Marker(), rand.New(rand.NewPCG(uint64(n), 0))
			for range rate.CodewordBits() {
				bits = append(bits, byte(random.IntN(2)))
			}
			return modulator.Modulate(nil, bits), nil
		}}, err
	})
}

// weakSignal is one of the signals that detect looks for.
type weakSignal struct {
	burst            func(n int, rateHz float64) ([]complex64, error)
	belowHz, aboveHz float64 // how far it reaches from its frequency
	ratedInHz        float64 // the bandwidth of the noise that it is compared with
}

func toneSignal(fsk weak.FSK, tones float64) weakSignal {
	return weakSignal{
		aboveHz: (tones - 1) * fsk.SpacingHz, ratedInHz: snrBandwidthHz,
		burst: func(_ int, rateHz float64) ([]complex64, error) { return fsk.Modulate(nil, rateHz), nil },
	}
}

// withWeakChannel completes a command that sends the signal which describe returns.
func withWeakChannel(cmd *cobra.Command, noiseFlag, frequency string, audioHz float64, describe func() (weakSignal, error)) *cobra.Command {
	unit := map[string]string{"snr": "SNR in 2500 Hz", "cn0": "C/N0 in dB-Hz"}[noiseFlag]
	channel, flags := addChannelFlags(cmd, noiseFlag, "add noise, to this "+unit+" (default no noise)"), cmd.Flags()
	channel.config.GapS = 1 // WSJT-X starts a second into its minute
	flags.Lookup("gap").Usage = "the time before, between and after transmissions (default 1)"
	count := flags.Int("count", 1, "transmissions to send")
	var frequencyHz float64
	flags.Var(hertzValue(&frequencyHz), "frequency", fmt.Sprintf("where the %s lies (default %g in audio, 0 in IQ)", frequency, audioHz))
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := describe()
		if err != nil {
			return usageError{err}
		}
		if *count < 0 {
			return usagef("--count cannot be negative")
		}
		config, kind, lowestHz := &channel.config, "audio", 0.0
		if config.IQ || channel.format.Complex() {
			kind, lowestHz, audioHz = "IQ", -config.RateHz/2, 0
			config.OffsetHz += frequencyHz
		} else if flags.Changed("frequency") {
			audioHz = frequencyHz
		}
		if hz := audioHz + config.OffsetHz; hz-s.belowHz <= lowestHz || hz+s.aboveHz > config.RateHz/2 {
			return usagef("the signal, from %g to %g Hz, does not fit in %s at %g Hz; change --frequency or raise --rate",
				hz-s.belowHz, hz+s.aboveHz, kind, config.RateHz)
		}
		signal := simulate.Signal{Bursts: *count, Burst: s.burst, BitRate: s.ratedInHz, BandwidthHz: s.belowHz + s.aboveHz, AudioHz: audioHz}
		return channel.send(cmd, signal, cmd.Name())
	}
	return cmd
}
