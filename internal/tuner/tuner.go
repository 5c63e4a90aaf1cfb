// Package tuner points receivers at a satellite's signals, given what the
// user and the source know about where they lie.
package tuner

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/satpipe/satpipe/blocks/dsp/nco"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/receiver"
	"github.com/satpipe/satpipe/flowgraphs/registry"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
	"github.com/satpipe/satpipe/internal/names"
	"github.com/satpipe/satpipe/internal/station"
)

// nearHz is so close to the centre that a second receiver there would add nothing.
const nearHz = 50

// Settings say where the signal lies.
type Settings struct {
	OffsetHz    float64 // from the centre of IQ, or from its usual place in SSB audio
	OffsetGiven bool
	AudioHz     float64 // its place in SSB audio; 0 for the usual one
	Receiver    receiver.Options
}

// New builds the block that turns samples into a satellite's frames.
//
// If IQ has a known centre frequency and no offset is given, a transmitter
// within its band is sought at its own frequency, and also at the centre,
// where Doppler correction may have put it.
func New(in stream.Info, sat satellite.Satellite, s Settings) (stream.Block, error) {
	if in.Kind != stream.Complex {
		placed, err := placeInAudio(sat, s)
		if err != nil {
			return nil, err
		}
		return tuned(in, placed, 0, s)
	}
	if s.AudioHz != 0 {
		return nil, errors.New("--audio-center is for SSB audio; for IQ give --frequency-offset")
	}
	if math.Abs(s.OffsetHz) >= in.RateHz/2 {
		return nil, fmt.Errorf("an offset of %.10g Hz lies outside IQ at %.10g samples a second; check --rate", s.OffsetHz, in.RateHz)
	}
	central, err := tuned(in, sat, s.OffsetHz, s)
	if err != nil || s.OffsetGiven || in.CenterHz == 0 {
		return central, err
	}
	var blocks []stream.Block
	for _, frequencyHz := range frequencies(sat) {
		if offsetHz := frequencyHz - in.CenterHz; math.Abs(offsetHz) > nearHz && math.Abs(offsetHz) < in.RateHz/2 {
			part := sat
			part.Transmitters = slices.DeleteFunc(slices.Clone(sat.Transmitters), func(tx satellite.Transmitter) bool { return tx.FrequencyHz != frequencyHz })
			if block, err := tuned(in, part, offsetHz, s); err == nil { // central reports those left out
				blocks = append(blocks, block)
			}
		}
	}
	return station.Merge(append(blocks, central)...), nil
}

// CenterFor returns the frequency to tune to for a satellite's first
// transmitter, or 0 if none has a known one.
func (s Settings) CenterFor(sat satellite.Satellite) float64 {
	if all := frequencies(sat); len(all) > 0 {
		return all[0] - s.OffsetHz
	}
	return 0
}

func frequencies(sat satellite.Satellite) (all []float64) {
	for _, tx := range sat.Transmitters {
		if tx.FrequencyHz != 0 && !slices.Contains(all, tx.FrequencyHz) {
			all = append(all, tx.FrequencyHz)
		}
	}
	return all
}

// tuned builds a receiver for a signal at offsetHz in IQ.
func tuned(in stream.Info, sat satellite.Satellite, offsetHz float64, s Settings) (stream.Block, error) {
	in.CenterHz = 0 // the signal is at the centre from here on
	r, err := receiver.New(in, sat, s.Receiver)
	if err != nil {
		return nil, err
	}
	if offsetHz == 0 {
		return r, nil
	}
	oscillator, err := nco.New(in.RateHz, -offsetHz)
	return station.Chain(shifter{oscillator}, r), err
}

type shifter struct{ *nco.Oscillator }

func (s shifter) Process(out *stream.Chunk, in stream.Chunk) {
	out.Complex = s.Mix(out.Complex, in.Complex)
}

func (shifter) Flush(*stream.Chunk) {}

// placeInAudio moves the transmitters that are heard in SSB audio.
func placeInAudio(sat satellite.Satellite, s Settings) (satellite.Satellite, error) {
	if s.AudioHz == 0 && s.OffsetHz == 0 {
		return sat, nil
	}
	sat.Transmitters = slices.Clone(sat.Transmitters)
	moved := false
	for i, tx := range sat.Transmitters {
		if modem, err := registry.Modems.Find(tx.Modulation); err == nil && modem.AudioHz != nil {
			if s.AudioHz != 0 {
				tx.CarrierHz = s.AudioHz
			}
			if tx.CarrierHz = modem.AudioHz(tx) + s.OffsetHz; tx.CarrierHz <= 0 {
				return sat, fmt.Errorf("the signal cannot lie at %.10g Hz in audio", tx.CarrierHz)
			}
			sat.Transmitters[i], moved = tx, true
		}
	}
	if !moved {
		return sat, fmt.Errorf("%s is received from FM audio, where the signal has no centre or offset to set; for IQ add --iq", sat.Name)
	}
	return sat, nil
}

// Choose keeps the transmitters that are wanted, each by its name, its number
// from 1, or a part of its name. With none wanted it keeps all.
func Choose(sat satellite.Satellite, wanted []string) (satellite.Satellite, error) {
	if len(wanted) == 0 {
		return sat, nil
	}
	keep := make([]bool, len(sat.Transmitters))
	for _, name := range wanted {
		found := matching(sat.Transmitters, name)
		if len(found) == 0 {
			var known []string
			for i, tx := range sat.Transmitters {
				known = append(known, fmt.Sprintf("%d: %q", i+1, tx.Name))
			}
			return sat, fmt.Errorf("%s has no transmitter %q; it has %s", sat.Name, name, strings.Join(known, ", "))
		}
		for _, i := range found {
			keep[i] = true
		}
	}
	all := sat.Transmitters
	sat.Transmitters = nil
	for i, tx := range all {
		if keep[i] {
			sat.Transmitters = append(sat.Transmitters, tx)
		}
	}
	return sat, nil
}

func matching(transmitters []satellite.Transmitter, name string) (found []int) {
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(transmitters) {
		return []int{n - 1}
	}
	for i, tx := range transmitters {
		if names.Fold(tx.Name) == names.Fold(name) {
			return []int{i}
		}
		if names.Fold(name) != "" && strings.Contains(names.Fold(tx.Name), names.Fold(name)) {
			found = append(found, i)
		}
	}
	return found
}
