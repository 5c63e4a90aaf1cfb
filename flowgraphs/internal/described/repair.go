package described

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

// A frame that has only a CRC is repaired by flipping its weakest bits. A wrong
// guess passes a CRC of w bits with a chance of 2^-w, so a guess is tried only
// if the soft bits make it 2^repairMarginBits times likelier than that.
const (
	repairMarginBits = 10
	suspects         = 8  // weakest bits considered
	maxGuesses       = 64 // tried for one frame
	// maxDoubt is the chance of an error that is accepted in bytes that no check covers.
	maxDoubt = 0.01
)

// guess is a set of suspects to flip.
type guess struct {
	set  uint
	cost float64 // minus the log of its chance
}

type repairer struct {
	weakest []int
	guesses []guess
	soft    []float32
}

// repair tries the likely errors in the current trial, whose delimiter used n bits.
func (d *deframer) repair(n int) bool {
	t, r := &d.trial, &d.repairer
	if d.corrects || d.blocks || !d.checked() || syncword.Clarity(t.channel) < checkedClarity {
		return false
	}
	r.plan(t.channel, (d.checkBits-repairMarginBits)*math.Ln2)
	for _, g := range r.guesses {
		r.soft = append(r.soft[:0], t.channel...)
		for i, place := range r.weakest {
			if g.set>>i&1 != 0 {
				r.soft[place] = -r.soft[place]
			}
		}
		t.flipped, t.ends = bits.OnesCount(g.set), 0
		if frame, used := d.delimit(r.soft, t.candidate.State); frame != nil && used <= n && d.follow(d.back, frame) {
			return true
		}
	}
	return false
}

// plan lists the guesses that cost no more than limit, the likeliest first.
func (r *repairer) plan(soft []float32, limit float64) {
	r.weakest, r.guesses = r.weakest[:0], r.guesses[:0]
	scale := logOddsScale(soft)
	cleanCost := 0.0
	for i, bit := range soft {
		logOdds := scale * magnitude(bit)
		if !(logOdds < 20) {
			continue
		}
		if cleanCost += math.Log1p(math.Exp(-logOdds)); cleanCost > limit {
			return
		}
		at := len(r.weakest)
		for at > 0 && magnitude(soft[r.weakest[at-1]]) > magnitude(bit) {
			at--
		}
		r.weakest = slices.Insert(r.weakest, at, i)
		r.weakest = r.weakest[:min(len(r.weakest), suspects)]
	}
	for set := uint(1); set < 1<<len(r.weakest); set++ {
		cost := cleanCost
		for i, place := range r.weakest {
			cost += float64(set>>i&1) * scale * magnitude(soft[place])
		}
		if cost <= limit {
			r.guesses = append(r.guesses, guess{set, cost})
		}
	}
	slices.SortStableFunc(r.guesses, func(a, b guess) int { return cmp.Compare(a.cost, b.cost) })
	r.guesses = r.guesses[:min(len(r.guesses), maxGuesses)]
}

// sureOf reports whether bits that no check covers are all but sure to be right.
func (t *trial) sureOf(soft []float32) bool {
	if len(soft) == 0 {
		return true
	}
	scale, doubt := logOddsScale(t.channel), 0.0
	for _, bit := range soft {
		doubt += 1 / (1 + math.Exp(scale*magnitude(bit)))
	}
	return doubt <= maxDoubt
}

// logOddsScale returns what turns the size of a soft bit into the log of the odds
// that it is right: 2·mean/variance, as for a steady signal in Gaussian noise.
func logOddsScale(soft []float32) float64 {
	var sum, squares float64
	for _, bit := range soft {
		sum += magnitude(bit)
		squares += float64(bit) * float64(bit)
	}
	mean := sum / float64(len(soft))
	return 2 * mean / max(squares/float64(len(soft))-mean*mean, 1e-6*mean*mean)
}

func magnitude(bit float32) float64 { return math.Abs(float64(bit)) }
