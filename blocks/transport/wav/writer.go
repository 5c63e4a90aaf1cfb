package wav

import (
	"fmt"
	"io"
	"math"

	"github.com/satpipe/satpipe/blocks/transport/sample"
)

// Writer writes the bytes of samples after a header. Until Close the header
// leaves the length open, so a file that is never closed can still be read.
// A file of over 4 GiB keeps it open.
type Writer struct {
	w       io.WriteCloser
	header  Header
	written int64
}

// NewWriter writes the plain 44-byte header that every program reads. It
// rounds the rate to a whole number, and does not store Start or CenterHz.
func NewWriter(w io.WriteCloser, h Header) (*Writer, error) {
	if h.Format == 0 || h.Format == sample.S8 || h.Format.Complex() {
		return nil, fmt.Errorf("a WAV file cannot hold %s samples; use u8, s16, s24, s32, f32 or f64", h.Format)
	}
	if h.Channels < 1 || h.Channels > maxChannels || !(h.RateHz >= 1 && h.RateHz <= math.MaxUint32) {
		return nil, fmt.Errorf("a WAV file cannot hold %d channels at %g Hz", h.Channels, h.RateHz)
	}
	_, err := w.Write(h.encode(unknownSize))
	return &Writer{w: w, header: h}, err
}

func (h Header) encode(dataBytes int64) []byte {
	tag := uint16(tagPCM)
	if h.Format == sample.F32 || h.Format == sample.F64 {
		tag = tagFloat
	}
	rate, frameBytes := uint32(math.Round(h.RateHz)), h.Channels*h.Format.Size()
	b := le.AppendUint32([]byte("RIFF"), uint32(min(36+dataBytes+dataBytes%2, unknownSize)))
	b = le.AppendUint32(append(b, "WAVEfmt "...), 16)
	b = le.AppendUint16(b, tag)
	b = le.AppendUint16(b, uint16(h.Channels))
	b = le.AppendUint32(b, rate)
	b = le.AppendUint32(b, rate*uint32(frameBytes))
	b = le.AppendUint16(b, uint16(frameBytes))
	b = le.AppendUint16(b, uint16(8*h.Format.Size()))
	return le.AppendUint32(append(b, "data"...), uint32(min(dataBytes, unknownSize)))
}

// Write implements io.Writer.
func (w *Writer) Write(p []byte) (int, error) {
	n, err := w.w.Write(p)
	w.written += int64(n)
	return n, err
}

// Close fills in the length, if the file can seek, and closes it.
func (w *Writer) Close() error {
	err := w.finish()
	if closeErr := w.w.Close(); err == nil {
		err = closeErr
	}
	return err
}

func (w *Writer) finish() error {
	seeker, ok := w.w.(io.Seeker)
	if !ok || w.written >= unknownSize {
		return nil
	}
	if _, err := seeker.Seek(0, io.SeekCurrent); err != nil {
		return nil // a named pipe
	}
	if _, err := w.w.Write(make([]byte, w.written%2)); err != nil {
		return err
	}
	if _, err := seeker.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err := w.w.Write(w.header.encode(w.written))
	return err
}
