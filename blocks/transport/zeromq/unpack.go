package zeromq

import (
	"bytes"
	"fmt"
	"math"
	"time"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport/internal/tally"
	"github.com/satpipe/satpipe/blocks/transport/sample"
)

const (
	maxRateHz = 1e9
	maxFill   = 1 << 22 // the longest gap, in samples, that is filled with zeros

	// A sender that states no time is taken to have stopped its clock if it is silent for this long.
	resumeAfter = time.Second
)

// firstTrueTime tells a date from the time since power-on, which a radio with no clock puts in rx_time.
var firstTrueTime = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// unpacker turns the messages of a stream into chunks whose time is true.
type unpacker struct {
	Samples
	info    stream.Info // as the tags have left it
	decoder *sample.Decoder
	tally   *tally.Tally

	last      time.Time // when the last message came; zero before the first
	tagged    bool      // the last message had a header
	next      uint64    // the index that the next should have
	clock     clock     // from rx_time
	warnedFor float64   // the last rx_rate that was complained of
}

func newUnpacker(samples Samples, t *tally.Tally) *unpacker {
	return &unpacker{Samples: samples, info: samples.Info, decoder: sample.NewDecoder(samples.Format), tally: t}
}

// unpack appends a message's samples to the empty chunk c.
func (u *unpacker) unpack(c *stream.Chunk, data []byte) error {
	h, data, tagged, err := u.cutHeader(data)
	if err != nil {
		return err
	}
	size := u.Format.Size()
	if len(data)%size != 0 {
		return fmt.Errorf("a message of %d bytes is no whole number of %v samples; does the sender use another format?", len(data), u.Format)
	}
	if len(data) == 0 {
		return nil
	}
	first, paused := u.last.IsZero(), time.Since(u.last) > resumeAfter
	u.learn(h, first)
	start, joined := h.index, !first && tagged == u.tagged
	if joined && tagged {
		start, joined = u.fill(c, h.index)
	}
	u.decoder.Decode(c, data)
	u.date(c, h, start, joined, paused)
	if first && u.info.Start.IsZero() {
		u.info.Start = c.Time
	}
	u.last, u.tagged, u.next = time.Now(), tagged, h.index+uint64(len(data)/size)
	return nil
}

// cutHeader detects the tag header. Samples that happen to start like one are
// taken as samples only in a stream that has had no headers.
func (u *unpacker) cutHeader(data []byte) (h header, samples []byte, tagged bool, err error) {
	if !bytes.HasPrefix(data, []byte(tagMagic)) {
		return h, data, false, nil
	}
	h, samples, err = parseHeader(data)
	if bare := !u.last.IsZero() && !u.tagged; bare && (err != nil || len(samples)%u.Format.Size() != 0) {
		return header{}, data, false, nil
	}
	return h, samples, true, err
}

// learn follows the rate, but keeps the first frequency: a receiver that
// corrects for Doppler retunes all the time, and the signal stays where it is.
func (u *unpacker) learn(h header, first bool) {
	if first && u.info.CenterHz == 0 {
		u.info.CenterHz = h.centerHz
	}
	switch differs := math.Abs(h.rateHz-u.info.RateHz) > 1e-4*h.rateHz; {
	case h.rateHz < 1 || h.rateHz > maxRateHz:
	case !u.FixedRate && (first || differs):
		u.info.RateHz = h.rateHz
	case differs && h.rateHz != u.warnedFor:
		u.warnedFor = h.rateHz
		u.tally.Complainf("the sender's rx_rate tag says %.10g S/s but the rate is set to %.10g; leave the rate unset", h.rateHz, u.info.RateHz)
	}
}

// fill appends zeros for the samples missing before index. It returns the
// index of c's first sample, and whether that follows on from the last chunk.
func (u *unpacker) fill(c *stream.Chunk, index uint64) (start uint64, joined bool) {
	gap := int64(index - u.next)
	if gap < 0 { // the sender has restarted
		u.clock = clock{}
		return index, false
	}
	if u.tally.Lost.Add(min(gap, 1<<48)); gap > maxFill {
		return index, false
	}
	if u.Format.Complex() {
		c.Complex = append(c.Complex, make([]complex64, gap)...)
	} else {
		c.Real = append(c.Real, make([]float32, gap)...)
	}
	return u.next, true
}

// date sets c.Time where counting samples would go wrong: from the sender's
// rx_time if it has given one, and otherwise from our own clock.
func (u *unpacker) date(c *stream.Chunk, h header, start uint64, joined, paused bool) {
	if !u.Info.Start.IsZero() {
		return // the user's start time holds
	}
	if h.clock.time.After(firstTrueTime) {
		expected := u.clock.at(start, u.info.RateHz)
		u.clock = h.clock
		joined = joined && u.clock.at(start, u.info.RateHz).Sub(expected).Abs() < time.Microsecond
	}
	switch known := !u.clock.time.IsZero(); {
	case known && !joined:
		c.Time = u.clock.at(start, u.info.RateHz)
	case !known && (!joined || paused && start == h.index):
		c.Time = clock{uint64(c.Len()), time.Now()}.at(0, u.info.RateHz)
	}
}
