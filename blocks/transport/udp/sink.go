package udp

import (
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport"
	"github.com/satpipe/satpipe/blocks/transport/sample"
)

const (
	defaultSize = 1472
	maxSize     = 65507
)

// Dial returns a sink that sends to an address as fast as it is written to.
//
// Every datagram has exactly the configured size and none is empty, since
// GNU Radio's source loses data on short ones and stalls on an empty one. The
// last is filled with silence: on Close, or once writing has stopped for a second.
func Dial(address string, c Config) (transport.Sink, error) {
	header, item := c.Header.Size(), c.Format.Size()
	if c.Size == 0 {
		c.Size = defaultSize - (defaultSize-header)%item
	}
	if c.Size <= header || c.Size > maxSize || (c.Size-header)%item != 0 {
		return nil, fmt.Errorf("a datagram of %d bytes cannot hold a %d-byte header and whole %s samples within %d bytes", c.Size, header, c.Format, maxSize)
	}
	peer, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	// The socket is not connected, so that a receiver that is not up yet is no error.
	local := new(net.UDPAddr)
	if peer.IP.IsLoopback() {
		local.IP = peer.IP
	}
	conn, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, err
	}
	s := &sink{conn: conn, peer: peer, config: c, datagram: make([]byte, header, c.Size), linger: time.Second}
	if c.Info.RateHz > 0 { // a slow stream may well take that long to fill a datagram
		s.linger = max(s.linger, time.Duration(3*float64(c.Size/item)/c.Info.RateHz*float64(time.Second)))
	}
	s.stopped = time.AfterFunc(s.linger, s.finish)
	return s, nil
}

type sink struct {
	conn    *net.UDPConn
	peer    *net.UDPAddr
	config  Config
	linger  time.Duration
	stopped *time.Timer

	mu       sync.Mutex
	encoded  []byte
	datagram []byte // header, and the samples so far
	count    uint64
	stats    transport.Stats
}

// Write counts as lost what the system will not send, and goes on: a network may come back.
func (s *sink) Write(c stream.Chunk) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped.Reset(s.linger)
	s.encoded = sample.Encode(s.encoded[:0], c, s.config.Format)
	for rest := s.encoded; len(rest) > 0; {
		n := min(len(rest), s.config.Size-len(s.datagram))
		if s.datagram, rest = append(s.datagram, rest[:n]...), rest[n:]; len(s.datagram) == s.config.Size {
			s.send()
		}
	}
	return nil
}

// send fills the datagram with silence if need be, and sends it.
func (s *sink) send() {
	header, format := s.config.Header, s.config.Format
	items := int64((len(s.datagram) - header.Size()) / format.Size())
	for len(s.datagram) < s.config.Size {
		s.datagram = sample.Encode(s.datagram, stream.Chunk{Real: []float32{0}}, format)
	}
	s.count++
	header.put(s.datagram, s.count)
	if _, err := s.conn.WriteToUDP(s.datagram, s.peer); err == nil {
		s.stats.Items += items
	} else {
		if s.stats.Lost == 0 && s.config.Note != nil {
			s.config.Note(err.Error())
		}
		s.stats.Lost += items
	}
	s.datagram = s.datagram[:header.Size()]
}

func (s *sink) finish() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.datagram) > s.config.Header.Size() {
		s.send()
	}
}

func (s *sink) Stats() transport.Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

func (s *sink) Close() error {
	s.stopped.Stop()
	s.finish()
	return s.conn.Close()
}
