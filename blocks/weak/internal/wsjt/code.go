package wsjt

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// The code has a constraint length of 32 and a rate of one half.
const (
	PayloadBits = 72
	tailBits    = 31
	CodedBits   = 2 * (PayloadBits + tailBits)

	polynomialA, polynomialB = 0xF2D05351, 0xE4613C47
)

// pair returns the two coded bits for a state of the shift register.
func pair(register uint32) int {
	return bits.OnesCount32(register&polynomialA)&1<<1 | bits.OnesCount32(register&polynomialB)&1
}

// interleaver returns the place on the air of each coded bit.
func interleaver() (places [CodedBits]int) {
	n := 0
	for i := range 256 {
		if place := int(bits.Reverse8(uint8(i))); place < CodedBits {
			places[n] = place
			n++
		}
	}
	return places
}

// pairs returns the two coded bits of each step of the encoder.
func (p Payload) pairs() (pairs [PayloadBits + tailBits]byte) {
	var register uint32
	for i := range pairs {
		register <<= 1
		if i < PayloadBits {
			register |= uint32(p[i/8] >> (7 - i%8) & 1)
		}
		pairs[i] = byte(pair(register))
	}
	return pairs
}

// Encode returns the coded bits in the order in which they are sent.
func (p Payload) Encode() (coded [CodedBits]byte) {
	places := interleaver()
	for i, both := range p.pairs() {
		coded[places[2*i]], coded[places[2*i+1]] = both>>1, both&1
	}
	return coded
}

// A path's cost is -log2 of the probability of its coded bits, in fixed point.
const (
	perBit = 32
	maxLLR = 7 // no single symbol, which a burst may have hit, is trusted further

	// A path that costs this much more than the best is dropped.
	beamDepth = 48 * perBit

	// With no checksum, a message is accepted on its likelihood. By chance, one
	// of the 2^72 messages fits 2^(72+n) times better than random bits less than
	// once in 2^n, and the search visits a tiny share of them.
	leastEvidence = (PayloadBits + 10) * perBit
	leastLead     = 10 * perBit // over the runner-up
)

// path is a trial of the first bits of a payload.
type path struct {
	low  uint64 // the latest 64 bits
	high uint8
	cost int32
}

// Decode finds the payload from the log-likelihood ratios of the bits as they
// were sent, positive for 1. It fails unless one payload is all but certain.
//
// It is a breadth-first sequential decoder (the M-algorithm), run with more and
// more paths, so its time is bounded: about 0.1 s when it fails.
func Decode(llr *[CodedBits]float32) (Payload, bool) {
	var costs [PayloadBits + tailBits][4]int32
	attainable := int32(CodedBits * perBit)
	for i, place := range interleaver() {
		ratio := math.Max(-maxLLR, math.Min(maxLLR, float64(llr[place])))
		if math.IsNaN(ratio) {
			ratio = 0
		}
		cost := [2]int32{bitCost(-ratio), bitCost(ratio)}
		attainable -= min(cost[0], cost[1])
		for both := range 4 {
			costs[i/2][both] += cost[both>>(1-i%2)&1]
		}
	}
	if attainable < leastEvidence+20*perBit { // not even a word with few errors would pass
		return Payload{}, false
	}
	for _, width := range []int{256, 4096, 65536} {
		best, lead := beamSearch(&costs, width)
		p := Payload{best.high}
		binary.BigEndian.PutUint64(p[1:], best.low)
		if lead >= leastLead && p.fitsThroughout(&costs) {
			return p, p != Payload{} // all zeros is what a carrier, or the sync pattern alone, spells
		}
	}
	return Payload{}, false
}

// fitsThroughout checks the evidence for each ending of a payload as for the
// whole. A search that has dropped the true path ends on one that has the right
// beginning, whose good fit could otherwise carry a wrong ending.
func (p Payload) fitsThroughout(costs *[PayloadBits + tailBits][4]int32) bool {
	const endMargin = 4 * perBit // more than the whole needs, for the shortest ending
	pairs := p.pairs()
	var evidence int32
	for i := len(pairs) - 1; i >= 0; i-- {
		evidence += 2*perBit - costs[i][pairs[i]]
		if i < PayloadBits && evidence < int32(leastEvidence-i*perBit+endMargin*i/PayloadBits) {
			return false
		}
	}
	return true
}

func bitCost(llr float64) int32 { return int32(math.Round(perBit * math.Log2(1+math.Exp(-llr)))) }

// beamSearch keeps the width cheapest paths at each bit. It returns the
// cheapest whole path, and how much more the next one costs.
func beamSearch(costs *[PayloadBits + tailBits][4]int32, width int) (best path, lead int32) {
	paths, children := make([]path, 1, width), make([]path, 0, 2*width)
	for _, cost := range costs[:PayloadBits] {
		children = children[:0]
		for _, p := range paths {
			low, high := p.low<<1, p.high<<1|uint8(p.low>>63)
			both := pair(uint32(low)) // a 1 in place of the 0 flips both coded bits
			children = append(children, path{low, high, p.cost + cost[both]}, path{low | 1, high, p.cost + cost[both^3]})
		}
		paths = cheapest(paths[:0], children, width)
	}
	best.cost = math.MaxInt32 / 2
	second := best.cost
	for _, p := range paths {
		for i := 0; i < tailBits && p.cost < second; i++ {
			p.cost += costs[PayloadBits+i][pair(uint32(p.low)<<(i+1))]
		}
		if p.cost < best.cost {
			best, second = p, best.cost
		} else {
			second = min(second, p.cost)
		}
	}
	return best, second - best.cost
}

// cheapest appends at most n paths, chosen by a histogram of their costs.
func cheapest(out, paths []path, n int) []path {
	least := int32(math.MaxInt32)
	for _, p := range paths {
		least = min(least, p.cost)
	}
	var counts [beamDepth + 1]int
	for _, p := range paths {
		counts[min(p.cost-least, beamDepth)]++
	}
	limit, room := 0, n
	for limit < beamDepth-1 && counts[limit] <= room {
		room -= counts[limit]
		limit++
	}
	for _, p := range paths {
		if excess := int(p.cost - least); excess < limit {
			out = append(out, p)
		} else if excess == limit && room > 0 {
			out = append(out, p)
			room--
		}
	}
	return out
}
