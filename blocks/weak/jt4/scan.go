package jt4

import (
	"cmp"
	"math"
	"slices"

	"github.com/satpipe/satpipe/blocks/dsp/vec"
)

// driftStepHzPerS leaves a signal at most half a bin astray at its ends.
const driftStepHzPerS = 0.1

// scanner is the coarse search: it sums the scores of a spectrogram's cells
// along every track of a grid.
type scanner struct {
	*spectrogram
	scorer   *scorer
	pattern  pattern
	toneBins [4]int
	low      int // the bin of the lowest frequency that is searched
	width    int // in bins
	reach    int // how many bins a drifting signal may stray from its middle

	scores   [][]float32 // for each row and bin, of a symbol with its lowest possible tone there
	gain     []float32
	steps    []uint8
	segments [][]float32
	sums     [2][]float32 // for the normal and the inverted sync pattern
}

// candidate is a peak of the coarse search.
type candidate struct {
	track
	sigmas float64
}

// load scores the cells of a window.
func (s *scanner) load(samples []complex64) {
	s.spectrogram.load(samples)
	s.gain, s.steps = vec.Resize(s.gain, s.bins), vec.Resize(s.steps, s.bins)
	for i := range s.gain {
		// A bin that is high all the time holds a carrier, and is turned down.
		// The allowance spares a weak signal, which raises its bins a little too.
		s.gain[i] = stepsPerUnit / max(s.floor[i], s.mean[i]-0.3*s.floor[i])
	}
	partner := s.toneBins[2]
	if s.pattern.known {
		partner = 0
	}
	for r, row := range s.rows {
		if r == len(s.scores) {
			s.scores = append(s.scores, make([]float32, s.bins-partner))
		}
		if s.level[r] == 0 {
			continue
		}
		scale := 1 / s.level[r]
		for i, power := range row {
			if step := power * s.gain[i] * scale; step < powerSteps-1 {
				s.steps[i] = uint8(step)
			} else {
				s.steps[i] = powerSteps - 1
			}
		}
		scores := s.scores[r]
		for i, upper := range s.steps[partner:] {
			scores[i] = s.scorer.table[s.steps[i]][upper]
		}
	}
}

// drifts returns the grid of drifts up to a limit.
func drifts(limitHzPerS float64) (grid []float64) {
	n := int(math.Ceil(limitHzPerS/driftStepHzPerS - 1e-9))
	for i := -n; i <= n; i++ {
		grid = append(grid, limitHzPerS*float64(i)/float64(max(n, 1)))
	}
	return grid
}

// sum visits s.sums for the transmissions that start at a row, once for each
// drift. It passes the number of symbols that are present.
//
// The symbols are first summed in segments so short that drift does not matter
// within one. Each drift then only costs a sum of shifted segments.
func (s *scanner) sum(row int, drifts []float64, visit func(drift float64, present int)) {
	length := Symbols
	if steepest := max(-slices.Min(drifts), slices.Max(drifts)); steepest > 0 {
		length = max(1, int(min(Symbols, 0.8*binHz/steepest*BaudRate)))
	}
	count := (Symbols + length - 1) / length
	for len(s.segments) < 2*count {
		s.segments = append(s.segments, make([]float32, s.width+2*s.reach))
	}
	for _, segment := range s.segments[:2*count] {
		clear(segment)
	}
	present := 0
	for k, tone := range s.pattern.tone {
		if r := row + k*rowsPerSymbol; r >= 0 && r < len(s.rows) && s.level[r] > 0 {
			for inverted, segment := range s.segments[2*(k/length):][:2] {
				vec.Add(segment, segment, s.scores[r][s.low-s.reach+s.toneBins[int(tone)^inverted]:])
			}
			present++
		}
	}
	for _, drift := range drifts {
		for inverted := range s.sums {
			sum := vec.Resize(s.sums[inverted], s.width)
			clear(sum)
			for i := range count {
				middle := float64(i*length+min(Symbols, (i+1)*length)) / 2
				shift := int(math.Round(track{driftHzPerS: drift}.lowestHz(middle) / binHz))
				vec.Add(sum, sum, s.segments[2*i+inverted][s.reach+shift:])
			}
			s.sums[inverted] = sum
		}
		visit(drift, present)
	}
}

// leastPresent is the fewest symbols that are worth scoring.
const leastPresent = 32

// peaks returns the best candidate at each frequency where one stands out,
// best first, among the transmissions that start from one row up to another.
func (s *scanner) peaks(from, to int, drifts []float64) []candidate {
	const least = 3.5 // standard deviations
	best := make([]candidate, s.width)
	for phase := range rowsPerSymbol { // starts a symbol apart share their rows, which then stay in the cache
		for row := from + phase; row < to; row += rowsPerSymbol {
			s.sum(row, drifts, func(drift float64, present int) {
				deviation := float32(math.Sqrt(float64(present)))
				for inverted, sums := range s.sums {
					if present < leastPresent || sums[vec.MaxIndex(sums)] < least*deviation {
						continue
					}
					for i, sum := range sums {
						if sum < least*deviation {
							continue
						}
						// Interference raises the opposite sync pattern as much; a signal does not.
						sum -= max(0, s.sums[1-inverted][i]-1.5*deviation)
						if sigmas := s.scorer.sigmas(float64(sum), present); sigmas > best[i].sigmas {
							best[i] = candidate{track{row * s.rowLen(), s.hz(s.low + i), drift, inverted == 1}, sigmas}
						}
					}
				}
			})
		}
	}
	var peaks []candidate
	for i, c := range best {
		if c.sigmas > 0 && c.sigmas >= best[max(0, i-1)].sigmas && c.sigmas >= best[min(s.width-1, i+1)].sigmas {
			peaks = append(peaks, c)
		}
	}
	slices.SortStableFunc(peaks, func(a, b candidate) int { return cmp.Compare(b.sigmas, a.sigmas) })
	return peaks
}

// row returns the row nearest to the start of a track.
func (s *scanner) row(t track) int { return int(math.Round(float64(t.start) / float64(s.rowLen()))) }
