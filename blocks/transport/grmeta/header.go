package grmeta

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/satpipe/satpipe/blocks/transport/pmt"
	"github.com/satpipe/satpipe/blocks/transport/sample"
)

const (
	fixedBytes     = 149 // the first dictionary
	mostExtraBytes = 1 << 20
)

// header describes a segment.
type header struct {
	size, bytes      int64 // of both dictionaries, and of the samples
	format           sample.Format
	time             time.Time
	rateHz, centerHz float64
}

// readHeader returns io.EOF if the file ends at offset.
func readHeader(file io.ReaderAt, offset int64) (header, error) {
	data := make([]byte, fixedBytes)
	n, err := file.ReadAt(data, offset)
	if n == 0 && err != nil {
		return header{}, err
	}
	h, err := parseFixed(data[:n])
	if err != nil {
		return h, fmt.Errorf("the header at byte %d is damaged: %v", offset, err)
	}
	extra := make([]byte, h.size-fixedBytes)
	if n, _ := file.ReadAt(extra, offset+fixedBytes); n < len(extra) {
		return h, fmt.Errorf("the header at byte %d is cut short", offset)
	}
	if tags, err := parseDict(extra); err == nil { // nothing vital is lost with them
		if hz := number(tags["rx_freq"]); hz > 0 && hz < 1e13 {
			h.centerHz = hz
		}
	}
	return h, nil
}

func parseFixed(data []byte) (h header, err error) {
	values, err := parseDict(data)
	if err != nil {
		return h, err
	}
	size, bytes, stamp := number(values["strt"]), number(values["bytes"]), [2]float64{math.NaN()}
	if tuple, _ := values["rx_time"].(pmt.Tuple); len(tuple) == 2 {
		stamp = [2]float64{number(tuple[0]), number(tuple[1])}
	}
	h.rateHz = number(values["rx_rate"])
	switch {
	case number(values["version"]) != 0:
		return h, errors.New("it is not of version 0")
	case !(size >= fixedBytes && size <= mostExtraBytes && bytes >= 0 && bytes < 1<<60):
		return h, errors.New("its sizes are impossible")
	case !(h.rateHz >= 1 && h.rateHz <= 1e9):
		return h, fmt.Errorf("its rate is %g", h.rateHz)
	case !(stamp[0] >= 0 && stamp[0] < 1e10 && math.Abs(stamp[1]) < 1e6):
		return h, errors.New("its time is impossible")
	}
	h.size, h.bytes = int64(size), int64(bytes)
	h.time = time.Unix(int64(stamp[0]), int64(math.Round(stamp[1]*1e9))).UTC()

	formats := map[float64]sample.Format{0: sample.S8, 1: sample.S16, 2: sample.S32, 5: sample.F32, 6: sample.F64}
	if h.format = formats[number(values["type"])]; h.format != 0 && values["cplx"] == true {
		h.format = h.format.AsComplex()
	}
	if h.format == 0 || number(values["size"]) != float64(h.format.Size()) {
		return h, fmt.Errorf("items of type %v and %v bytes are not single samples", values["type"], values["size"])
	}
	return h, nil
}

func parseDict(data []byte) (map[string]any, error) {
	value, _, err := pmt.Cut(data)
	if err != nil {
		return nil, err
	}
	dict, ok := pmt.AsDict(value)
	if !ok {
		return nil, errors.New("it is no dictionary")
	}
	values := map[string]any{}
	for _, entry := range dict {
		if key, ok := entry.First.(string); ok && values[key] == nil {
			values[key] = entry.Second
		}
	}
	return values, nil
}

// number returns NaN for anything else.
func number(value any) float64 {
	switch v := value.(type) {
	case int64:
		return float64(v)
	case uint64:
		return float64(v)
	case float64:
		return v
	}
	return math.NaN()
}
