package builtin

import (
	"bytes"
	"io/fs"
	"math"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/framing"
	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/flowgraphs/registry"
	"github.com/satpipe/satpipe/internal/testkit"
)

// rareLink is a rare framing with its default parameters.
type rareLink struct {
	registry.Framing
	args     registry.Args
	framer   framing.Framer
	deframer framing.Deframer
}

func rareLinks(t testing.TB) (links []rareLink) {
	t.Helper()
	files, err := fs.Glob(descriptions, "framings/*.yml")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range append(files, "S-NET", "SALSAT", "SMOG-P RA", "SMOG-1 RA", "UA01") {
		var l rareLink
		if l.Framing, err = registry.Framings.Find(strings.TrimSuffix(path.Base(name), ".yml")); err != nil {
			t.Fatal(err)
		}
		if l.args, err = registry.Parse(l.Params, nil); err != nil {
			t.Fatal(err)
		}
		if l.framer, err = l.NewFramer(l.args); err != nil {
			t.Fatal(name, err)
		}
		if l.deframer, err = l.NewDeframer(l.args); err != nil {
			t.Fatal(name, err)
		}
		links = append(links, l)
	}
	return links
}

// burst returns the n-th example frame and its channel bits.
func (l rareLink) burst(t testing.TB, n int) (data, hard []byte) {
	t.Helper()
	data = testkit.NewBitSource(uint64(n)).Bytes(64)
	if l.Example != nil {
		data = l.Example(l.args, n)
	}
	hard, err := l.framer.Frame(nil, data)
	if err != nil {
		t.Fatal(l.Name, err)
	}
	return data, hard
}

func (l rareLink) receive(soft []float32, piece int) (frames []framing.Frame) {
	for part := range slices.Chunk(soft, piece) {
		frames = l.deframer.Process(frames, part)
	}
	return l.deframer.Flush(frames)
}

func TestRareFramingsDeliverEachFrameOnceHoweverTheInputIsCut(t *testing.T) {
	for _, l := range rareLinks(t) {
		source := testkit.NewBitSource(1)
		var sent [][]byte
		soft := []float32{float32(math.NaN()), float32(math.Inf(1))}
		for n, scale := range []float32{1, -300, 0.001} {
			data, hard := l.burst(t, n)
			sent, soft = append(sent, data), append(soft, source.Noise(501)...)
			for _, bit := range source.Send(hard, 1e-7) {
				soft = append(soft, scale*bit)
			}
		}
		whole := l.receive(soft, len(soft))
		if !slices.EqualFunc(whole, sent, func(f framing.Frame, data []byte) bool { return bytes.Equal(f.Data, data) }) {
			t.Errorf("%s: sent %x, got %v", l.Name, sent, whole)
		}
		if pieces := l.receive(soft, 7); !reflect.DeepEqual(pieces, whole) {
			t.Errorf("%s: in pieces gave %v, whole %v", l.Name, pieces, whole)
		}
	}
}

func TestRareFramingsAreSilentOnNoiseAndOnABareCarrier(t *testing.T) {
	n := 500_000
	if testing.Short() {
		n = 10_000
	}
	noise := testkit.NewBitSource(2).Noise(n)
	for _, l := range rareLinks(t) {
		_, hard := l.burst(t, 0)
		// A transmitter that sticks just after its sync word.
		var stuck []float32
		for _, syncBits := range []int{16, 32} {
			stuck = bitpack.Soften(stuck, append(hard[:128+syncBits:128+syncBits], make([]byte, 5000)...))
		}
		frames := l.receive(slices.Concat(noise, make([]float32, 5000), stuck), 4096)
		if len(frames) > 0 {
			t.Errorf("%s: got %v", l.Name, frames)
		}
	}
}

func TestRareFramingsDeliverNoWrongFrameFromAWeakSignal(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes thousands of damaged frames")
	}
	for _, l := range rareLinks(t) {
		source := testkit.NewBitSource(3)
		data, hard := l.burst(t, 0)
		var got []int
		for _, errorRate := range []float64{0.001, 0.003, 0.01, 0.03, 0.06, 0.1} {
			got = append(got, 0)
			for range 20 {
				for _, f := range l.receive(source.Send(hard, errorRate), 4096) {
					if bytes.Equal(f.Data, data) {
						got[len(got)-1]++
					} else if f.Check != pdu.Unchecked {
						t.Errorf("%s: a wrong frame at an error rate of %g", l.Name, errorRate)
					}
				}
			}
		}
		t.Log(l.Name, got)
	}
}

func FuzzRareFramings(f *testing.F) {
	links := rareLinks(f)
	for i, l := range links {
		_, hard := l.burst(f, 0)
		f.Add(uint8(i), bitpack.Pack(nil, hard))
	}
	f.Fuzz(func(t *testing.T, which uint8, air []byte) {
		l := links[int(which)%len(links)]
		for _, frame := range l.receive(bitpack.Soften(nil, bitpack.Unpack(nil, air)), 1000) {
			if len(frame.Data) == 0 || frame.End <= frame.Start {
				t.Errorf("%s: got %v", l.Name, frame)
			}
		}
	})
}

func BenchmarkRareFramingsOnNoise(b *testing.B) {
	noise := testkit.NewBitSource(4).Noise(1 << 18)
	for _, l := range rareLinks(b) {
		b.Run(l.Name, func(b *testing.B) {
			for b.Loop() {
				l.deframer.Process(nil, noise)
			}
			b.ReportMetric(float64(b.N*len(noise))/b.Elapsed().Seconds()/1e6, "Mbit/s")
		})
	}
}
