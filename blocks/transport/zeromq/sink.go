package zeromq

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport"
	"github.com/satpipe/satpipe/blocks/transport/internal/fanout"
	"github.com/satpipe/satpipe/blocks/transport/sample"
)

const (
	// samplePatience is how long the next block of a chain may take nothing. A
	// live sink, or one of PDUs, gives up after fanout.Linger.
	samplePatience = 10 * time.Second

	sampleMessageBytes = 64 << 10
)

// Sink sends on a Pub, Push or Rep socket.
type Sink struct {
	link   *link
	socket socket
	write  func(stream.Chunk) error
	next   message // of samples: the index, clock and tags of the next
	once   sync.Once
}

func newSink(ctx context.Context, config Config, samples bool, body func(message) []byte) (*Sink, error) {
	l, err := newLink(config, Pub, Push, Rep)
	if err != nil {
		return nil, err
	}
	l.outbox = &outbox{patience: fanout.Linger, hurried: config.Live && !config.Wait, tally: &l.tally, changed: make(chan struct{})}
	if l.samples = samples; samples && !config.Live {
		l.outbox.patience = samplePatience
	}
	if config.Wait {
		l.outbox.insist = ctx
	}
	l.frames = func(m message) [][]byte {
		if l.Key != "" {
			return [][]byte{[]byte(l.Key), body(m)}
		}
		return [][]byte{body(m)}
	}
	s := &Sink{link: l}
	if s.socket, err = open(l); err != nil {
		return nil, err
	}
	return s, nil
}

// NewPDUSink returns a sink that sends each PDU as encode appends it, such as
// pmt.AppendPDU for GNU Radio. The context only bounds Config.Wait.
func NewPDUSink(ctx context.Context, config Config, encode func([]byte, pdu.PDU) ([]byte, error)) (*Sink, error) {
	s, err := newSink(ctx, config, false, func(m message) []byte { return m.data })
	if err != nil {
		return nil, err
	}
	s.write = func(c stream.Chunk) (failures error) {
		for _, p := range c.PDUs {
			data, err := encode(nil, p)
			if len(data) > maxMessageBytes/2 {
				err = fmt.Errorf("a PDU of %d bytes is too long to send", len(data))
			}
			if err != nil {
				s.link.tally.Lost.Add(1)
				failures = errors.Join(failures, err)
			} else if len(data) > 0 {
				s.send(message{data: data, items: 1})
			}
		}
		return failures
	}
	return s, nil
}

// Samples describes a stream of samples on a socket.
type Samples struct {
	Info   stream.Info
	Format sample.Format

	// Tags makes a sink send GNU Radio's tag header, with rx_time, rx_rate and
	// rx_freq. A source detects the header by itself.
	Tags bool
	// FixedRate makes a source keep Info.RateHz whatever the tags say. It always
	// keeps a Start or a CenterHz that is not zero.
	FixedRate bool
}

func (s Samples) check() error {
	if s.Format == 0 || s.Info.Kind == stream.PDUs || s.Format.Complex() != (s.Info.Kind == stream.Complex) {
		return fmt.Errorf("format %v cannot carry a %v stream", s.Format, s.Info.Kind)
	}
	return nil
}

// NewSampleSink returns a sink of samples. The context only bounds Config.Wait.
func NewSampleSink(ctx context.Context, config Config, samples Samples) (*Sink, error) {
	if err := samples.check(); err != nil {
		return nil, err
	}
	s, err := newSink(ctx, config, true, func(m message) []byte {
		if samples.Tags {
			return append(appendHeader(nil, m), m.data...)
		}
		return m.data
	})
	if err != nil {
		return nil, err
	}
	s.Describe(samples.Info)
	s.write = func(c stream.Chunk) error {
		next, format := &s.next, samples.Format.AsReal()
		if len(c.Complex) > 0 {
			format = format.AsComplex()
		}
		most := sampleMessageBytes / format.Size()
		if !c.Time.IsZero() {
			next.clock = clock{next.index, c.Time}
		}
		for from := 0; from < c.Len(); from += most {
			part := c.Slice(from, min(from+most, c.Len()))
			next.data, next.items = sample.Encode(nil, part, format), part.Len()
			s.send(*next)
			next.index += uint64(next.items)
		}
		return nil
	}
	return s, nil
}

func (s *Sink) send(m message) {
	if s.link.Type != Pub {
		s.link.outbox.put(m)
		return
	}
	for s.link.Wait && s.link.outbox.insist.Err() == nil && !s.socket.subscribed() {
	}
	s.link.Wait = false
	s.socket.publish(m)
}

// Describe corrects what the tags say of the samples written from now on.
func (s *Sink) Describe(info stream.Info) {
	if s.next.index == 0 {
		s.next.clock.time = info.Start
	} else {
		s.next.clock = clock{s.next.index, s.next.clock.at(s.next.index, s.next.info.RateHz)}
	}
	s.next.info = info
}

// Address returns where the socket listens, or nothing if it connects.
func (s *Sink) Address() string { return s.socket.bound() }

// Write queues c. Pub never waits for a peer that is behind. Push and Rep do
// once 32 MiB are queued, but drop data while the peer takes none.
func (s *Sink) Write(c stream.Chunk) error { return s.write(c) }

// Stats counts what was sent and dropped. With libzmq, Lost is a lower bound for Pub.
func (s *Sink) Stats() transport.Stats { return s.link.tally.Stats() }

// Close sends what is queued, for as long as the peer goes on taking it.
func (s *Sink) Close() error {
	s.once.Do(func() {
		s.link.outbox.drain()
		s.socket.close()
		s.link.outbox.abandon()
	})
	return nil
}
