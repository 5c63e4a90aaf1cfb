package tuner

import (
	"strings"
	"testing"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
	"github.com/satpipe/satpipe/flowgraphs/simulate"
	"github.com/satpipe/satpipe/internal/testkit"
)

func TestSignalIsFoundWhereItIsSaidToBe(t *testing.T) {
	for _, c := range []struct {
		name, mode string
		iq         bool
		offsetHz   float64
		centerHz   float64
		settings   Settings
		frames     int
	}{
		{"not told", "fsk9600", true, 30e3, 0, Settings{}, 0},
		{"by its offset", "fsk9600", true, 30e3, 0, Settings{OffsetHz: 30e3, OffsetGiven: true}, 1},
		{"by its frequency", "fsk9600,frequency=437e6", true, -30e3, 437.03e6, Settings{}, 1},
		{"corrected to the centre", "fsk9600,frequency=437e6", true, 0, 437.03e6, Settings{}, 1},
		{"heard at both places", "fsk9600,frequency=437e6", true, 100, 436.9998e6, Settings{}, 1},
		{"as SatNOGS has it", "bpsk1200", false, 10500, 0, Settings{AudioHz: 12000}, 1},
		{"moved in audio", "bpsk1200", false, 10500, 0, Settings{OffsetHz: 10500}, 1},
	} {
		sat, _ := satellite.Find(c.mode)
		signal, _ := simulate.Frames(sat.Transmitters[0], nil, 1)
		source, err := simulate.New(signal, simulate.Config{RateHz: 96000, IQ: c.iq, OffsetHz: c.offsetHz, Noise: true, EbN0dB: 20, GapS: 0.1})
		if err != nil {
			t.Fatal(err)
		}
		info := source.Info()
		info.CenterHz = c.centerHz
		block, err := New(info, sat, c.settings)
		if err != nil {
			t.Fatal(err)
		}
		var out stream.Chunk
		block.Process(&out, testkit.ReadToEnd(t, source))
		if block.Flush(&out); len(out.PDUs) != c.frames {
			t.Errorf("%s: %d frames", c.name, len(out.PDUs))
		}
	}
}

func TestChoose(t *testing.T) {
	sat := satellite.Satellite{Transmitters: []satellite.Transmitter{{Name: "1k2 FSK"}, {Name: "1k2 FSK long"}, {Name: "9k6 FSK"}}}
	for wanted, want := range map[string]string{"1k2-fsk": "1k2 FSK;", "1k2": "1k2 FSK;1k2 FSK long;", "3,long": "1k2 FSK long;9k6 FSK;", "4": ""} {
		chosen, err := Choose(sat, strings.Split(wanted, ","))
		got := ""
		for _, tx := range chosen.Transmitters {
			got += tx.Name + ";"
		}
		if (err != nil) != (want == "") || err == nil && got != want {
			t.Errorf("%s: got %q, %v", wanted, got, err)
		}
	}
}
