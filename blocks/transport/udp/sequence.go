package udp

import (
	"bytes"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/satpipe/satpipe/blocks/transport"
)

// window is how many datagrams out of order one may come and still take its place.
const window = 64

// destination is the part of a live.Queue that a sequencer fills.
type destination interface {
	Push(data []byte) bool
	Gap(bytes int64)
	Restart()
	Count(transport.Stats)
}

// sequencer puts numbered datagrams in order, drops repeats, and replaces what
// is missing with silence, so that the sample count stays true.
//
// A datagram that fits nowhere is a stray. One stray proves nothing, but if the
// next one follows on from it, the sender has restarted or a long run was lost.
type sequencer struct {
	out         destination
	maxGapBytes int64 // a longer jump ahead is taken for a restart

	started bool
	paused  bool // the sender went quiet, or changed, since the last datagram in order
	next    uint64
	size    int               // of the latest payload, and so presumably of a lost one
	early   map[uint64][]byte // ahead of next
	recent  [window]delivery

	stray      []byte
	strayCount uint64
}

// delivery tells a repeat of a datagram from a new one with the same number.
type delivery struct {
	count uint64
	crc   uint32
}

// holding reports whether any datagram waits for earlier ones.
func (s *sequencer) holding() bool { return len(s.early) > 0 }

func (s *sequencer) add(count uint64, payload []byte) {
	if s.stray != nil {
		if count-s.strayCount-1 < 4 && !s.fits(count, payload) {
			s.jump()
		} else {
			s.rejectStray()
		}
	}
	if !s.started && count <= 1 {
		s.started, s.next = true, count
	}
	switch _, repeated := s.early[count]; {
	case s.started && !s.fits(count, payload):
		s.stray, s.strayCount = append([]byte{}, payload...), count
	case repeated || s.started && count < s.next:
		s.out.Count(transport.Stats{Rejected: 1})
	case s.started && count == s.next:
		s.deliver(payload)
		s.drain()
	default:
		if s.early == nil {
			s.early = map[uint64][]byte{}
		}
		if s.early[count] = bytes.Clone(payload); len(s.early) >= window/2 {
			s.skip()
		}
	}
}

// fits reports whether a datagram belongs to the present run, be it early, late or repeated.
func (s *sequencer) fits(count uint64, payload []byte) bool {
	if count >= s.next {
		return count-s.next < window
	}
	before := s.recent[count%window]
	return s.next-count <= window && !s.paused && (before.count != count || before.crc == crc32.ChecksumIEEE(payload))
}

func (s *sequencer) deliver(payload []byte) {
	s.out.Push(payload)
	s.recent[s.next%window] = delivery{s.next, crc32.ChecksumIEEE(payload)}
	s.next, s.size, s.paused = s.next+1, len(payload), false
}

func (s *sequencer) drain() {
	for payload, ok := s.early[s.next]; ok; payload, ok = s.early[s.next] {
		delete(s.early, s.next)
		s.deliver(payload)
	}
}

// skip gives up on what is missing before the first datagram that waits.
func (s *sequencer) skip() {
	first := slices.Min(slices.Collect(maps.Keys(s.early)))
	if s.started && first-s.next < window {
		s.out.Gap(int64(first-s.next) * int64(s.size))
	}
	s.started, s.next = true, first
	s.drain()
}

// flush gives up on all that is missing.
func (s *sequencer) flush() {
	for s.holding() {
		s.skip()
	}
}

// jump goes on from the stray.
func (s *sequencer) jump() {
	s.flush()
	missing := s.strayCount - s.next
	if missing <= uint64(s.maxGapBytes/int64(max(s.size, 1))) {
		s.out.Gap(int64(missing) * int64(s.size))
	} else {
		s.out.Restart()
	}
	s.next, s.recent = s.strayCount, [window]delivery{}
	s.deliver(s.stray)
	s.stray = nil
}

func (s *sequencer) rejectStray() {
	if s.stray != nil {
		s.out.Count(transport.Stats{Rejected: 1})
		s.stray = nil
	}
}

// end forgets the present run: the sender has stopped.
func (s *sequencer) end() {
	s.flush()
	s.rejectStray()
	s.started, s.next, s.recent = false, 0, [window]delivery{}
	s.out.Restart()
}
