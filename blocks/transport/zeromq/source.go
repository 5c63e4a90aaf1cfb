package zeromq

import (
	"context"
	"encoding/binary"
	"sync"
	"time"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport"
)

const (
	idleAfter  = 250 * time.Millisecond // of silence, a source reports a pause
	drainQuiet = 50 * time.Millisecond  // of silence, an interrupted source has read all it received
	drainExtra = 16                     // messages that may be on their way through the driver
)

// Source receives on a Sub, Pull or Req socket. A bad message is counted and
// skipped. ZeroMQ cannot tell of a stream's end, so a Source never returns io.EOF.
type Source struct {
	link   *link
	socket socket
	info   func() stream.Info
	decode func(c *stream.Chunk, data []byte) error
	once   sync.Once

	flowing bool // a pause is yet to be reported
	stopped bool // the context has been seen to be done
	left    int  // messages that may still be read after that
}

// newSource asks for so many items at a time, if it has to ask.
func newSource(config Config, items uint32) (*Source, error) {
	l, err := newLink(config, Sub, Pull, Req)
	if err != nil {
		return nil, err
	}
	l.inbox, l.request = newInbox(), binary.LittleEndian.AppendUint32(nil, items)
	s := &Source{link: l}
	if s.socket, err = open(l); err != nil {
		return nil, err
	}
	return s, nil
}

// NewPDUSource returns a source that reads each message with parse, such as pmt.ParsePDU.
func NewPDUSource(config Config, parse func([]byte) (pdu.PDU, error)) (*Source, error) {
	s, err := newSource(config, 1) // asking for more would abort GNU Radio
	if err != nil {
		return nil, err
	}
	s.info = func() stream.Info { return stream.Info{Kind: stream.PDUs} }
	s.decode = func(c *stream.Chunk, data []byte) error {
		p, err := parse(data)
		if err == nil {
			c.PDUs = append(c.PDUs, p)
		}
		return err
	}
	return s, nil
}

// NewSampleSource returns a source of samples. If its messages have a tag
// header it fills their gaps with zeros, and after the first Read its Info
// holds their rx_rate, rx_freq and rx_time.
func NewSampleSource(config Config, samples Samples) (*Source, error) {
	if err := samples.check(); err != nil {
		return nil, err
	}
	s, err := newSource(config, uint32(sampleMessageBytes/samples.Format.Size()))
	if err != nil {
		return nil, err
	}
	u := newUnpacker(samples, &s.link.tally)
	s.info, s.decode = func() stream.Info { return u.info }, u.unpack
	return s, nil
}

// Address returns where the socket listens, or nothing if it connects.
func (s *Source) Address() string { return s.socket.bound() }

// Info describes the stream.
func (s *Source) Info() stream.Info { return s.info() }

// Read waits for the next good message.
func (s *Source) Read(ctx context.Context, c *stream.Chunk) error {
	for c.Reset(); c.Len() == 0; {
		data, err := s.next(ctx)
		if err != nil {
			return err
		}
		if err := s.decode(c, data); err != nil {
			s.link.tally.Reject(err)
		}
	}
	s.flowing = true
	s.link.tally.Items.Add(int64(c.Len()))
	return nil
}

func (s *Source) next(ctx context.Context) ([]byte, error) {
	if ctx.Err() == nil {
		var idle <-chan time.Time
		if s.stopped = false; s.flowing {
			idle = time.After(idleAfter)
		}
		select {
		case data := <-s.link.inbox.messages:
			return s.link.inbox.taken(data), nil
		case <-idle:
			s.flowing = false
			return nil, transport.ErrIdle
		case <-ctx.Done():
		}
	}
	if !s.stopped {
		s.stopped, s.left = true, len(s.link.inbox.messages)+drainExtra
	}
	if s.left--; s.left >= 0 {
		select {
		case data := <-s.link.inbox.messages:
			return s.link.inbox.taken(data), nil
		case <-time.After(drainQuiet):
		}
	}
	return nil, ctx.Err()
}

// Backlog says how full the queue of received messages is, from 0 to 1.
func (s *Source) Backlog() float64 { return s.link.inbox.fullness() }

// Stats counts samples missing between tag headers as lost.
func (s *Source) Stats() transport.Stats { return s.link.tally.Stats() }

// Close closes the socket.
func (s *Source) Close() error {
	s.once.Do(s.socket.close)
	return nil
}
