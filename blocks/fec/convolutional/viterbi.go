package convolutional

import (
	"fmt"
	"slices"

	"github.com/satpipe/satpipe/blocks/fec/internal/softbit"
)

// Path metrics are 16 bits wide. Symbols are scaled to a mean size of 32 and
// clipped at 127, so a step moves a metric by at most 254. Metrics lie within
// 8000 of each other, and are centred again before they can overflow.
const (
	meanSymbol   = 32
	maxSymbol    = 127
	centerMetric = 1 << 15
	handicap     = 4000 // of a state that is ruled out: more than Memory steps can make up
	stepsPerRun  = 64
)

// trellis is what the kernels work on. Their assembly relies on its layout.
//
// States i and i+32 both lead to 2i and 2i+1. The branch from i to 2i and the
// one from i+32 to 2i+1 bear the same symbols, and the other two their opposites.
type trellis struct {
	metrics [states]uint16       // of the best path into each state; larger is better
	negate  [2][states / 2]int16 // -1 where a symbol on the branch from i to 2i is 0, else 0
}

// Decoder decodes blocks of soft symbols of any scale. It holds working memory,
// and so is not safe for concurrent use.
type Decoder struct {
	trellis   trellis
	symbols   []int16
	decisions []uint64
	forward   [][states]uint16 // the metrics after each step, for DecodeSoft
}

// NewDecoder returns a decoder for code.
func NewDecoder(code Code) (*Decoder, error) {
	d := &Decoder{}
	for which, taps := range code.Taps {
		if taps&0xC1 != 0x41 {
			return nil, fmt.Errorf("convolutional taps %#x must span exactly 7 bits, as 0x4f and 0x6d do", taps)
		}
		for i := range d.trellis.negate[which] {
			d.trellis.negate[which][i] = int16(code.symbol(which, uint8(2*i))) - 1
		}
	}
	return d, nil
}

// MustNewDecoder is NewDecoder for a code known to be valid. It panics otherwise.
func MustNewDecoder(code Code) *Decoder {
	d, err := NewDecoder(code)
	if err != nil {
		panic(err)
	}
	return d
}

// Decode appends a hard bit for each pair of soft symbols, those of any tail
// included: the most likely bits that take the encoder from start to end.
func (d *Decoder) Decode(dst []byte, soft []float32, start, end State) []byte {
	steps := d.load(soft, start)
	for from := 0; from < steps; from += stepsPerRun {
		to := min(from+stepsPerRun, steps)
		advance(&d.trellis, d.decisions[from:to], d.symbols[2*from:2*to])
		centre(&d.trellis.metrics)
	}
	state := uint(end)
	if !end.known() {
		state = uint(slices.Index(d.trellis.metrics[:], slices.Max(d.trellis.metrics[:])))
	}
	dst = slices.Grow(dst, steps)[:len(dst)+steps]
	hard := dst[len(dst)-steps:]
	for step := steps - 1; step >= 0; step-- {
		hard[step] = byte(state & 1)
		fromHigh := ^d.decisions[step] >> ((state<<5 | state>>1) % states) & 1
		state = state>>1 | uint(fromHigh)<<5
	}
	return dst
}

// load quantises the symbols and sets up the trellis. It returns the number of steps.
func (d *Decoder) load(soft []float32, start State) int {
	steps := len(soft) / 2
	d.symbols = slices.Grow(d.symbols[:0], 2*steps)[:2*steps]
	d.decisions = slices.Grow(d.decisions[:0], steps)[:steps]
	d.trellis.metrics = metricsAt(start)

	var sum float64
	known := 0
	for _, value := range soft {
		if size := softbit.Size(value); size > 0 {
			sum += float64(size)
			known++
		}
	}
	if known == 0 {
		clear(d.symbols)
		return steps
	}
	scale := meanSymbol * float64(known) / sum
	for i, value := range soft[:2*steps] {
		size := int16(min(int64(float64(softbit.Size(value))*scale+0.5), maxSymbol))
		negate := -int16(softbit.SignBit(value))
		d.symbols[i] = (size ^ negate) - negate
	}
	return steps
}

// metricsAt returns metrics that favour one state, if it is known.
func metricsAt(state State) (metrics [states]uint16) {
	for i := range metrics {
		metrics[i] = centerMetric
	}
	if state.known() {
		metrics[state] += handicap
	}
	return metrics
}

func centre(metrics *[states]uint16) {
	shift := centerMetric - metrics[0]
	for i := range metrics {
		metrics[i] += shift
	}
}

// branch returns the metric of the branch from state i to 2i, modulo 2^16.
func (t *trellis) branch(i int, first, second int16) uint16 {
	a, b := t.negate[0][i], t.negate[1][i]
	return uint16((first ^ a) - a + (second ^ b) - b)
}

// advanceGo takes one step for each decision, using two symbols. Bit 32b+i of a
// decision is set if the best path into state 2i+b comes from i and not i+32.
func advanceGo(t *trellis, decisions []uint64, symbols []int16) {
	for step := range decisions {
		first, second := symbols[2*step], symbols[2*step+1]
		old := t.metrics
		var even, odd uint32
		for i := states/2 - 1; i >= 0; i-- {
			m, low, high := t.branch(i, first, second), old[i], old[i+states/2]
			t.metrics[2*i], t.metrics[2*i+1] = max(low+m, high-m), max(low-m, high+m)
			even = even<<1 | atLeast(low+m, high-m)
			odd = odd<<1 | atLeast(low-m, high+m)
		}
		decisions[step] = uint64(odd)<<32 | uint64(even)
	}
}

// atLeast returns 1 if a >= b, else 0.
func atLeast(a, b uint16) uint32 { return ^(uint32(a) - uint32(b)) >> 31 }
