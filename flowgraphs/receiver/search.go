package receiver

import (
	"math"
	"sort"

	"github.com/satpipe/satpipe/blocks/modem"
)

// The cheap pass's symbols are judged in cells. Two cells in a row that may
// hold a signal start a burst. Whatever part of a burst gave no frame goes
// through the costly passes, when the burst ends or has grown to a piece.
const (
	cellSymbols    = 128
	leadCells      = 3    // taken along from before a burst, whose start may have been missed
	endCells       = 2    // quiet cells after which the costly passes catch up
	fadeCells      = 6    // quiet cells after which a burst is over
	sureCells      = 6    // a stretch this long with no frame is revisited however clean it looks
	pieceSymbols   = 2560 // the longest wait for the costly passes within a burst
	contextSymbols = 128  // revisited on either side of a piece, and then dropped
	leastSymbols   = 1024 // revisited in mid-burst, so that the estimates are good
	overlapSymbols = 48   // of a decoded frame that its neighbour may need: a flag, a scrambler's state
	lockSymbols    = 1024 // that a new demodulator is given before a frame
)

// search is the state of a channel's costly passes.
type search struct {
	costly   []track // one a pass
	shortest float64 // samples in the shortest frame
	quick    bool    // the costly passes are off
	piece    modem.Symbols
	gaps     []span

	cell     cell
	previous [2]cell // the last cell, and the one before it

	burst     bool
	start     float64 // of the burst, or of its part after the last cheap frame
	cursor    float64 // the costly passes are done up to here
	lastHeard float64
	quiet     int     // cells since two in a row were heard
	doubt     float64 // start of the first cell since start that may hide a frame; 0 if none
}

type cell struct {
	span
	count      int
	sum, least float32 // of the soft bits' sizes
	heard      bool
}

// clean reports whether the eye was so open that no other pass could do better.
func (c cell) clean() bool { return c.least*cellSymbols > 0.35*c.sum }

// watch gathers the cheap pass's symbols into cells.
func (c *channel) watch(s modem.Symbols) {
	for len(s.Soft) > 0 {
		n := min(len(s.Soft), cellSymbols-c.cell.count)
		if c.cell.count == 0 {
			c.cell = cell{span: span{from: s.At[0]}, least: magnitude(s.Soft[0])}
		}
		sum, least := c.cell.sum, c.cell.least
		for _, soft := range s.Soft[:n] {
			size := magnitude(soft)
			if sum += size; size < least {
				least = size
			}
		}
		c.cell.sum, c.cell.least, c.cell.to = sum, least, s.At[n-1]
		s = modem.Symbols{Soft: s.Soft[n:], At: s.At[n:]}
		if c.cell.count += n; c.cell.count == cellSymbols {
			c.cell.heard = c.demod.Heard(c.cell.from, c.cell.to)
			c.judge(c.cell)
			c.previous, c.cell.count = [2]cell{c.cell, c.previous[0]}, 0
		}
	}
}

// judge starts, follows and ends bursts.
func (c *channel) judge(now cell) {
	last, length := c.previous[0], cellSymbols*c.period
	if now.heard {
		c.lastHeard = now.to
	}
	if c.quiet++; now.heard && last.heard {
		c.quiet = 0
		if !c.burst {
			c.cursor = max(c.cursor, last.from-leadCells*length)
			c.burst, c.start, c.doubt = true, max(c.cursor, last.from), 0
		}
		// A burst's first and last cells hold noise, so only inner ones tell.
		unclean := c.previous[1].heard && !last.clean() && last.from > c.start
		if c.doubt == 0 && (unclean || last.from-c.start > sureCells*length) {
			c.doubt = last.from
		}
	}
	switch {
	case !c.burst:
	case c.quiet >= fadeCells:
		c.endBurst(min(now.to, c.lastHeard+length))
	case c.quiet == endCells || now.to-c.cursor > pieceSymbols*c.period:
		c.catchUp(now.to - overlapSymbols*c.period)
	}
}

// skip moves the costly passes beyond a frame that the cheap pass decoded.
func (c *channel) skip(frame span) {
	if c.burst && c.doubt < frame.from-overlapSymbols*c.period {
		c.catchUp(frame.from + overlapSymbols*c.period)
	}
	c.closeTracks()
	c.cursor = max(c.cursor, frame.to-overlapSymbols*c.period)
	c.start, c.doubt = c.cursor, 0
}

// conclude revisits what is left at the end of the input.
func (c *channel) conclude() {
	if !c.burst {
		c.cursor = max(c.cursor, c.fed-leastSymbols*c.period)
	}
	c.doubt = c.fed
	c.endBurst(c.fed + c.period/2)
}

func (c *channel) endBurst(at float64) {
	c.catchUp(at)
	c.closeTracks()
	c.burst = false
}

func (c *channel) closeTracks() {
	for i := range c.costly {
		c.costly[i].close(c.found)
	}
}

// awaited reports whether the costly passes are still to reach a place.
func (c *channel) awaited(at float64) bool { return c.burst && !c.quick && c.cursor < at }

// unsettled returns the place from which a new channel would have to listen,
// in order to find the frames that this one has not yet reported.
func (c *channel) unsettled() float64 {
	from := c.fed - (leadCells+2)*cellSymbols*c.period
	if c.burst {
		from = min(from, c.start)
	}
	return from - lockSymbols*c.period
}

// catchUp takes each costly pass from the cursor to a place, over what the
// passes before it left undecoded.
func (c *channel) catchUp(to float64) {
	if c.doubt == 0 && !c.quick {
		c.cursor = max(c.cursor, to-pieceSymbols*c.period) // doubt may yet arise
		return
	}
	if to <= c.cursor {
		return
	}
	for pass := 0; pass < len(c.costly) && !c.quick; pass++ {
		c.gaps = c.ledger.gaps(c.gaps[:0], span{c.origin + c.cursor, c.origin + to}, overlapSymbols*c.period)
		for _, gap := range c.gaps {
			c.revisit(pass, span{gap.from - c.origin, gap.to - c.origin}, to)
		}
	}
	c.cursor = to
}

// revisit makes one pass over a gap, which more may follow if it reaches limit.
func (c *channel) revisit(pass int, gap span, limit float64) {
	t, context := &c.costly[pass], contextSymbols*c.period
	if t.open() && t.newest < gap.from-2*c.period {
		t.close(c.found)
	}
	from := gap.from - context
	if t.open() {
		from = min(from, gap.to-leastSymbols*c.period)
	} else if gap.to-gap.from < c.shortest && gap.to < limit-c.period {
		return
	}
	c.piece.Reset()
	c.demod.Revisit(&c.piece, pass, max(from, 0), min(gap.to+context, max(gap.to, c.cheap.newest)))
	first, end := 0, sort.SearchFloat64s(c.piece.At, gap.to)
	if !t.open() {
		first = min(end, sort.SearchFloat64s(c.piece.At, gap.from))
	}
	t.splice(modem.Symbols{Soft: c.piece.Soft[first:end], At: c.piece.At[first:end]}, c.period, c.found)
}

func magnitude(x float32) float32 { return float32(math.Abs(float64(x))) }
