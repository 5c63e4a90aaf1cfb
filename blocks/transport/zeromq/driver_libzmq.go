//go:build libzmq

package zeromq

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	zmq "github.com/pebbe/zmq4"

	"github.com/satpipe/satpipe/blocks/transport/internal/fanout"
)

const (
	// tick is how long a call into the library may block before we look up from it.
	tick = 100 * time.Millisecond

	// The library counts its queues in messages. These come to about backlogBytes.
	pduBacklog    = 1 << 16
	sampleBacklog = backlogBytes / sampleMessageBytes

	monitorAddress = "inproc://monitor"
)

// Driver names the implementation of ZeroMQ in this build.
func Driver() string {
	major, minor, patch := zmq.Version()
	return fmt.Sprintf("libzmq %d.%d.%d", major, minor, patch)
}

// libraryTypes are the sockets that stand in for ours. XPUB shows us its
// subscribers. DEALER and ROUTER speak to REP and REQ, but do not hang for
// ever when a peer dies between a request and its reply.
var libraryTypes = map[Type]zmq.Type{Pub: zmq.XPUB, Sub: zmq.SUB, Push: zmq.PUSH, Pull: zmq.PULL, Rep: zmq.ROUTER, Req: zmq.DEALER}

// cSocket is used by one goroutine at a time: the writer's for Pub, and otherwise its own.
type cSocket struct {
	*link
	context   *zmq.Context
	socket    *zmq.Socket
	listening string
	stop      context.CancelFunc
	running   sync.WaitGroup // the goroutine that uses the socket
	watching  sync.WaitGroup // the one that reads its events

	mustAsk atomic.Bool               // Req has no request under way
	dropped atomic.Pointer[time.Time] // when the peer was lost, if the library is not trying again
}

func open(l *link) (_ socket, err error) {
	s := &cSocket{link: l}
	if s.context, err = zmq.NewContext(); err != nil {
		return nil, err
	}
	if s.socket, err = s.context.NewSocket(libraryTypes[l.Type]); err != nil {
		return nil, errors.Join(err, s.context.Term())
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	if err = errors.Join(s.configure(), s.monitor()); err == nil {
		err = s.attach()
	}
	if err != nil {
		s.close()
		return nil, err
	}
	switch l.Type {
	case Sub, Pull, Req:
		s.running.Go(func() { s.receive(ctx) })
	case Push, Rep:
		s.running.Go(func() { s.feed(ctx) })
	}
	return s, nil
}

func (s *cSocket) configure() error {
	z := s.socket
	err := errors.Join(z.SetRcvtimeo(tick), z.SetSndtimeo(tick), z.SetMaxmsgsize(int64(s.messageLimit())),
		z.SetRcvhwm(16), z.SetSndhwm(16), z.SetLinger(0), z.SetTcpKeepalive(1), z.SetTcpKeepaliveIdle(15), z.SetTcpKeepaliveIntvl(15))
	// Without a domain the library takes any noise for a peer of ZMTP 1.0, and sends it data.
	err = errors.Join(err, z.SetZapDomain("satpipe"))
	switch s.Type {
	case Sub:
		return errors.Join(err, z.SetSubscribe(s.Key))
	case Req:
		return errors.Join(err, z.SetImmediate(true))
	case Push:
		return errors.Join(err, z.SetImmediate(true), z.SetLinger(s.outbox.patience))
	case Rep:
		return errors.Join(err, z.SetRouterMandatory(1), z.SetLinger(s.outbox.patience))
	case Pub:
		backlog := pduBacklog
		if s.samples {
			backlog = sampleBacklog
		}
		return errors.Join(err, z.SetSndhwm(backlog), z.SetXpubNodrop(true), z.SetLinger(fanout.Linger))
	}
	return err
}

func (s *cSocket) endpoint() string {
	if s.network == "unix" {
		return s.Address
	}
	return "tcp://" + s.address
}

func (s *cSocket) attach() error {
	if !s.Bind {
		return errors.Join(s.socket.SetIpv6(strings.HasPrefix(s.address, "[")), s.socket.Connect(s.endpoint()))
	}
	// Listening first resolves the host, picks any free port, and explains a failure.
	trial, address, err := s.listen()
	if err != nil {
		return err
	}
	trial.Close()
	host, _, _ := net.SplitHostPort(s.address)
	if err := errors.Join(s.socket.SetIpv6(strings.Contains(address, "[")), s.socket.Bind(address)); err != nil {
		return fmt.Errorf("cannot bind %s: %w", address, err)
	}
	if s.listening = address; s.network == "tcp" && (host == "" || host == "localhost") {
		s.socket.SetIpv6(true)
		s.socket.Bind(strings.Replace(address, "127.0.0.1", "[::1]", 1)) // fails only where there is no IPv6
	}
	return nil
}

// monitor follows the socket's connections until close.
func (s *cSocket) monitor() error {
	if err := s.socket.Monitor(monitorAddress, zmq.EVENT_ALL); err != nil {
		return err
	}
	events, err := s.context.NewSocket(zmq.PAIR)
	if err != nil {
		return err
	}
	if err := events.Connect(monitorAddress); err != nil {
		return errors.Join(err, events.Close())
	}
	s.watching.Go(func() {
		defer events.Close()
		for {
			event, _, _, err := events.RecvEvent(0)
			if err != nil || event == zmq.EVENT_MONITOR_STOPPED {
				return
			}
			s.observe(event)
		}
	})
	return nil
}

func (s *cSocket) observe(event zmq.Event) {
	switch event {
	case zmq.EVENT_CONNECTED, zmq.EVENT_ACCEPTED:
		s.tally.Clients.Add(1)
	case zmq.EVENT_HANDSHAKE_SUCCEEDED:
		s.mustAsk.Store(true)
	case zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL, zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL:
		s.tally.Reject(fmt.Errorf("a peer is not a ZeroMQ socket that suits %s", s.Type))
	case zmq.EVENT_DISCONNECTED:
		s.tally.Clients.Add(-1)
		s.dropped.Store(new(time.Now()))
		s.mustAsk.Store(true) // the request under way may have been to this peer
	case zmq.EVENT_CONNECT_RETRIED:
		s.dropped.Store(nil)
	}
}

// reconnect does what the library will not after a breach of protocol, such as an oversized message.
func (s *cSocket) reconnect() {
	if dropped := s.dropped.Load(); s.Bind || dropped == nil || time.Since(*dropped) < 5*tick {
		return
	}
	s.dropped.Store(nil)
	s.tally.Reject(errors.New("a peer sent a message over the size limit or broke the protocol, and was disconnected"))
	s.socket.Disconnect(s.endpoint())
	s.socket.Connect(s.endpoint()) // it was accepted before
}

func (s *cSocket) receive(ctx context.Context) {
	for ctx.Err() == nil {
		if s.Type == Req && s.mustAsk.Swap(false) {
			if _, err := s.socket.SendMessageDontwait("", s.request); err != nil {
				s.mustAsk.Store(true)
			}
		}
		frames, err := s.socket.RecvMessageBytes(0)
		if err != nil {
			s.reconnect()
			continue
		}
		s.mustAsk.Store(true)
		s.inbox.put(ctx, frames)
	}
}

func (s *cSocket) feed(ctx context.Context) {
	for ctx.Err() == nil {
		s.reconnect()
		var envelope [][]byte
		items := math.MaxInt
		if s.Type == Rep {
			request, err := s.socket.RecvMessageBytes(0)
			if err != nil {
				continue
			}
			envelope, items = request[:len(request)-1], itemsAsked(request)
		}
		if m, ok := s.outbox.take(ctx, items); ok {
			s.socket.GetEvents() // brings the library up to date on peers that have gone
			_, err := s.socket.SendMessage(append(envelope, s.frames(m)...))
			s.outbox.settle(m, err == nil)
		}
	}
}

func (s *cSocket) bound() string { return s.listening }

// publish first sends in a mode that fails if a subscriber is full, as the
// library would not otherwise tell. It is told only of a gap's first message.
func (s *cSocket) publish(m message) {
	for s.readSubscription(zmq.DONTWAIT) {
	}
	s.reconnect()
	frames := s.frames(m)
	if _, err := s.socket.SendMessageDontwait(frames); err != nil {
		s.tally.Lost.Add(int64(m.items))
		s.tally.Complainf("a client is not keeping up, and is losing data; the others are not affected")
		s.socket.SetXpubNodrop(false)
		s.socket.SendMessageDontwait(frames) // cannot fail in this mode
		s.socket.SetXpubNodrop(true)
	}
	s.tally.Items.Add(int64(m.items))
}

func (s *cSocket) readSubscription(flags zmq.Flag) bool {
	_, err := s.socket.RecvBytes(flags)
	return err == nil
}

func (s *cSocket) subscribed() bool { return s.readSubscription(0) }

func (s *cSocket) close() {
	s.stop()
	s.running.Wait()
	linger, _ := s.socket.GetLinger()
	s.socket.Monitor("", 0)
	s.watching.Wait()
	s.socket.Close()
	start := time.Now()
	if s.context.Term(); linger > 0 && time.Since(start) >= linger {
		s.tally.Notef("a peer had not taken all its data when the socket was closed")
	}
}
