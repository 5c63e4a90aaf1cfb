package wav

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/satpipe/satpipe/blocks/transport/sample"
)

const (
	riff    = "RIFF\x00\x00\x00\x00WAVE"
	format  = "fmt \x10\x00\x00\x00\x01\x00\x01\x00\x80\xbb\x00\x00\x00\x77\x01\x00\x02\x00\x10\x00"
	samples = "\x01\x00\x02\x00\x03\x00\x04\x00\x05\x00\x06\x00\x07\x00\x08\x00"
	list    = "LIST\x04\x00\x00\x00INFO"
)

var layouts = map[string]string{
	"plain":            riff + format + "data\x10\x00\x00\x00" + samples,
	"chunk after":      riff + format + "data\x10\x00\x00\x00" + samples + list,
	"odd chunk":        riff + "junk\x01\x00\x00\x00x\x00" + format + "data\x10\x00\x00\x00" + samples,
	"odd chunk no pad": riff + "junk\x01\x00\x00\x00x" + format + "data\x10\x00\x00\x00" + samples,
	"length zero":      riff + format + "data\x00\x00\x00\x00" + samples,
	"length open":      riff + format + "data\xff\xff\xff\xff" + samples,
	"length of sox":    riff + format + "data\x00\xf0\xff\x7f" + samples,
	"length stale":     riff + format + "data\x04\x00\x00\x00" + samples,
	"RF64": "RF64\xff\xff\xff\xffWAVEds64\x1c\x00\x00\x00" + strings.Repeat("\x00", 8) + "\x10" + strings.Repeat("\x00", 19) +
		format + "data\xff\xff\xff\xff" + samples + list,
}

func TestLayouts(t *testing.T) {
	for name, file := range layouts {
		r, err := NewReader(strings.NewReader(file))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got, _ := io.ReadAll(r)
		if string(got) != samples || r.Header != (Header{Format: sample.S16, Channels: 1, RateHz: 48000}) || r.Missing() != 0 {
			t.Errorf("%s: %+v, %x, %d missing", name, r.Header, got, r.Missing())
		}
	}
}

func TestCutShort(t *testing.T) {
	file := layouts["plain"]
	for n := range len(file) {
		r, err := NewReader(strings.NewReader(file[:n]))
		if (err != nil) != (n < 44) {
			t.Fatalf("%d bytes: %v", n, err)
		}
		if err == nil {
			if io.ReadAll(r); r.Missing() != int64(len(file)-n) {
				t.Errorf("%d bytes: %d missing", n, r.Missing())
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	data := "data\x00\x00\x00\x00"
	for want, file := range map[string]string{
		"compressed":      riff + strings.Replace(format, "\x01\x00\x01", "\x07\x00\x01", 1) + data,
		"0 channels":      riff + strings.Replace(format, "\x01\x00\x01", "\x01\x00\x00", 1) + data,
		"no format chunk": riff + data,
		"big-endian":      "RIFX" + riff[4:],
	} {
		if _, err := NewReader(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAuxiliaryChunk(t *testing.T) {
	auxi := []byte("auxi\x24\x00\x00\x00")
	for _, field := range []uint16{2024, 1, 2, 2, 3, 4, 5, 6, 0, 0, 0, 0, 0, 0, 0, 0} {
		auxi = le.AppendUint16(auxi, field)
	}
	r, err := NewReader(strings.NewReader(riff + format + string(le.AppendUint32(auxi, 437e6)) + "data\x00\x00\x00\x00"))
	if err != nil || r.CenterHz != 437e6 || !r.Start.Equal(time.Date(2024, 1, 2, 3, 4, 5, 6e6, time.UTC)) {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestWriterIsReadableBeforeAndAfterClose(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.wav")
	file, _ := os.Create(path)
	w, err := NewWriter(file, Header{Format: sample.S16, Channels: 1, RateHz: 48000})
	if err != nil {
		t.Fatal(err)
	}
	io.WriteString(w, samples)
	before, _ := os.ReadFile(path)
	w.Close()
	after, _ := os.ReadFile(path)
	if string(before[8:]) != layouts["length open"][8:] || string(after) != "RIFF\x34"+layouts["plain"][5:] {
		t.Errorf("before %q\nafter %q", before, after)
	}
}

func FuzzReader(f *testing.F) {
	for _, file := range layouts {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if r, err := NewReader(bytes.NewReader(file)); err == nil {
			if got, _ := io.ReadAll(r); !bytes.Contains(file, got) || r.Format.Size()*r.Channels <= 0 || r.RateHz <= 0 {
				t.Errorf("%+v gave %x", r.Header, got)
			}
		}
	})
}
