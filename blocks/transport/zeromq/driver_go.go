//go:build !libzmq

package zeromq

import (
	"bytes"
	"context"
	"errors"
	"math"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"

	"github.com/satpipe/satpipe/blocks/transport/internal/fanout"
)

const maxTopics = 256 // subscriptions of one peer

// Driver names the implementation of ZeroMQ in this build.
func Driver() string { return "go-zeromq/zmq4 (pure Go)" }

// goSocket uses the library for each connection, but not its sockets: those
// do not reconnect, and let one stalled peer hold up all the others.
type goSocket struct {
	*link
	listening   string
	subscribers *fanout.Hub[publication]
	stop        context.CancelFunc
	running     sync.WaitGroup
}

// publication is a message as it goes on the wire, and its first frame.
type publication struct{ topic, wire []byte }

func open(l *link) (socket, error) {
	ctx, stop := context.WithCancel(context.Background())
	s := &goSocket{link: l, stop: stop, subscribers: fanout.New[publication](backlogBytes, &l.tally)}
	serve := func(conn net.Conn) { s.serve(ctx, conn) }
	if !l.Bind {
		s.running.Go(func() { fanout.Redial(ctx, l.network, l.address, &l.tally, serve) })
		return s, nil
	}
	listener, address, err := l.listen()
	if err != nil {
		stop()
		return nil, err
	}
	s.listening = address
	s.running.Go(func() { fanout.Accept(ctx, listener, &l.tally, serve) })
	return s, nil
}

func (s *goSocket) serve(ctx context.Context, conn net.Conn) {
	p, err := greet(conn, zmq4.SocketType(s.Type), s.messageLimit())
	if err != nil {
		if ctx.Err() == nil {
			s.tally.Reject(err)
			fanout.Pause(ctx, 100*time.Millisecond)
		}
		return
	}
	if s.Type != Pub { // whose hub counts its own
		s.tally.Clients.Add(1)
		defer s.tally.Clients.Add(-1)
	}
	switch s.Type {
	case Pub:
		err = s.serveSubscriber(p)
	case Push, Rep:
		err = s.feed(ctx, p)
	default:
		err = s.receive(ctx, p)
	}
	if errors.Is(err, errOversized) {
		s.tally.Reject(err)
	}
}

func (s *goSocket) receive(ctx context.Context, p *peer) (err error) {
	if s.Type == Sub {
		err = p.send([]byte("\x01" + s.Key))
	}
	for err == nil && ctx.Err() == nil {
		if s.Type == Req {
			p.send(nil, s.request) // if this fails, so does receive
		}
		var frames [][]byte
		if frames, err = p.receive(); err == nil {
			s.inbox.put(ctx, frames)
		}
	}
	return err
}

// feed sends from the outbox. It reads all the while, to take nothing for a peer that has gone.
func (s *goSocket) feed(ctx context.Context, p *peer) error {
	ctx, gone := context.WithCancelCause(ctx)
	defer gone(nil)
	requests := make(chan [][]byte, 1)
	s.running.Go(func() {
		for ctx.Err() == nil {
			request, err := p.receive()
			if err != nil {
				gone(err)
			}
			select {
			case requests <- request:
			case <-ctx.Done():
			}
		}
	})
	for {
		var envelope, request [][]byte
		items := math.MaxInt
		if s.Type == Rep {
			select {
			case request = <-requests:
			case <-ctx.Done():
			}
			if len(request) > 0 {
				envelope, items = request[:len(request)-1], itemsAsked(request)
			}
		}
		m, ok := s.outbox.take(ctx, items)
		if !ok {
			return context.Cause(ctx)
		}
		err := p.send(append(envelope, s.frames(m)...)...)
		if s.outbox.settle(m, err == nil); err != nil {
			return err
		}
	}
}

// serveSubscriber joins the hub only once the peer has subscribed to something.
func (s *goSocket) serveSubscriber(p *peer) error {
	var wanted topics
	err := wanted.update(p)
	if err != nil {
		return err
	}
	s.subscribers.Serve(p.conn, wanted.render, func() {
		for err == nil {
			err = wanted.update(p)
		}
	})
	return err
}

// topics are the prefixes that a peer has subscribed to.
type topics struct {
	mu       sync.Mutex
	prefixes []string
}

// update reads one message: 1 to subscribe or 0 to cancel, then a prefix.
func (t *topics) update(p *peer) error {
	frames, err := p.receive()
	if err != nil || len(frames[0]) == 0 {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	prefix := string(frames[0][1:])
	t.prefixes = slices.DeleteFunc(t.prefixes, func(other string) bool { return other == prefix })
	if frames[0][0] == 1 {
		t.prefixes = append(t.prefixes, prefix)
	}
	if len(t.prefixes) > maxTopics {
		return errOversized
	}
	return nil
}

func (t *topics) render(out []byte, m publication) []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	if slices.ContainsFunc(t.prefixes, func(prefix string) bool { return bytes.HasPrefix(m.topic, []byte(prefix)) }) {
		return append(out, m.wire...)
	}
	return out
}

func (s *goSocket) bound() string { return s.listening }

func (s *goSocket) publish(m message) {
	frames := s.frames(m)
	wire := appendFrames(nil, frames)
	topic := bytes.Clone(frames[0][:min(len(frames[0]), 256)])
	s.subscribers.Send(publication{topic, wire}, len(topic)+len(wire), m.items)
}

func (s *goSocket) subscribed() bool {
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	return s.subscribers.WaitForClient(ctx) == nil
}

func (s *goSocket) close() {
	s.subscribers.Close()
	s.stop()
	s.running.Wait()
}
