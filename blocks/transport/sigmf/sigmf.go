// Package sigmf reads and writes recordings in the Signal Metadata Format,
// version 1: bare samples in NAME.sigmf-data, described by NAME.sigmf-meta.
package sigmf

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/satpipe/satpipe/blocks/transport/sample"
)

const (
	metaExtension    = ".sigmf-meta"
	dataExtension    = ".sigmf-data"
	archiveExtension = ".sigmf"

	maxMetaBytes = 16 << 20
)

type metadata struct {
	Global      global     `json:"global"`
	Captures    []capture  `json:"captures"`
	Annotations []struct{} `json:"annotations"`
}

type global struct {
	Datatype      string  `json:"core:datatype"`
	RateHz        float64 `json:"core:sample_rate,omitempty"`
	Version       string  `json:"core:version"`
	Recorder      string  `json:"core:recorder,omitempty"`
	Channels      int     `json:"core:num_channels,omitempty"`
	Offset        int64   `json:"core:offset,omitempty"`
	Dataset       string  `json:"core:dataset,omitempty"`
	TrailingBytes int64   `json:"core:trailing_bytes,omitempty"`
}

type capture struct {
	Start       int64   `json:"core:sample_start"`
	CenterHz    float64 `json:"core:frequency,omitempty"`
	Datetime    string  `json:"core:datetime,omitempty"`
	HeaderBytes int64   `json:"core:header_bytes,omitempty"`
}

// stem returns path without any of the format's extensions.
func stem(path string) string {
	for _, extension := range []string{metaExtension, dataExtension, archiveExtension} {
		if name, ok := strings.CutSuffix(path, extension); ok {
			return name
		}
	}
	return path
}

// DataPath returns the file of samples that belongs to a recording's name or to either of its files.
func DataPath(path string) string { return stem(path) + dataExtension }

func readMetadata(r io.Reader) (m metadata, err error) {
	text, err := io.ReadAll(io.LimitReader(r, maxMetaBytes+1))
	if err != nil {
		return m, err
	}
	if len(text) > maxMetaBytes {
		return m, fmt.Errorf("the SigMF metadata is over %d MiB", maxMetaBytes>>20)
	}
	if err := json.Unmarshal([]byte(strings.TrimPrefix(string(text), "\ufeff")), &m); err != nil {
		return m, fmt.Errorf("the SigMF metadata is damaged: %w", err)
	}
	return m, m.check()
}

func (m metadata) check() error {
	if m.Global.Channels > 1 {
		return fmt.Errorf("the recording has %d channels; only SigMF with one is supported", m.Global.Channels)
	}
	if m.Global.RateHz < 0 || m.Global.TrailingBytes < 0 {
		return errors.New("the SigMF metadata is damaged: a rate or a size is negative")
	}
	for i, c := range m.Captures {
		if c.HeaderBytes < 0 || i > 0 && c.HeaderBytes > 0 {
			return errors.New("core:header_bytes is supported only in the first capture")
		}
		if c.Start < 0 || i > 0 && c.Start < m.Captures[i-1].Start {
			return errors.New("the SigMF metadata is damaged: its captures are out of order")
		}
		if _, err := c.time(); err != nil {
			return fmt.Errorf("core:datetime %q is not a time such as 2024-01-02T03:04:05Z", c.Datetime)
		}
	}
	return nil
}

func (c capture) time() (time.Time, error) {
	if c.Datetime == "" {
		return time.Time{}, nil
	}
	if t, err := time.Parse(time.RFC3339, c.Datetime); err == nil {
		return t.UTC(), nil
	}
	return time.Parse("2006-01-02T15:04:05", c.Datetime)
}

// datatype returns SigMF's name for a format, or "" if it has none.
func datatype(f sample.Format) string {
	name := map[sample.Format]string{
		sample.U8: "u8", sample.S8: "i8", sample.S16: "i16_le", sample.S32: "i32_le",
		sample.F32: "f32_le", sample.F64: "f64_le",
	}[f.AsReal()]
	switch {
	case name == "":
		return ""
	case f.Complex():
		return "c" + name
	}
	return "r" + name
}

func parseDatatype(name string) (format sample.Format, bigEndian bool, err error) {
	bare, bigEndian := strings.CutSuffix(strings.TrimSuffix(name, "_le"), "_be")
	for f := sample.U8; f <= sample.CF64; f++ {
		if bare != "" && bare == strings.TrimSuffix(datatype(f), "_le") {
			return f, bigEndian, nil
		}
	}
	return 0, false, fmt.Errorf("core:datatype %q is not supported; there are u8, i8, i16, i32, f32 and f64, real or complex", name)
}
