package convolutional

import "slices"

// DecodeSoft is like Decode but appends soft bits, for an outer code to use. The
// size of each is the margin by which the best path beats the best one with the
// opposite bit (the max-log-MAP rule); it is near 1 for a clean signal. It takes
// some ten times as long as Decode.
func (d *Decoder) DecodeSoft(dst, soft []float32, start, end State) []float32 {
	const (
		freeDistance = 10
		scale        = 1.0 / (2 * freeDistance * meanSymbol)
	)
	t := &d.trellis
	steps := d.load(soft, start)
	d.forward = slices.Grow(d.forward[:0], steps)[:steps]
	for step := range steps {
		advance(t, d.decisions[step:step+1], d.symbols[2*step:2*step+2])
		if step%stepsPerRun == 0 {
			centre(&t.metrics)
		}
		d.forward[step] = t.metrics
	}

	dst = slices.Grow(dst, steps)[:len(dst)+steps]
	out := dst[len(dst)-steps:]
	backward := metricsAt(end) // of the best path from each state to the end
	for step := steps - 1; step >= 0; step-- {
		first, second := d.symbols[2*step], d.symbols[2*step+1]
		forward, later := &d.forward[step], backward
		var bestZero, bestOne int32
		for i := range states / 2 {
			m, zero, one := t.branch(i, first, second), later[2*i], later[2*i+1]
			bestZero = max(bestZero, int32(forward[2*i])+int32(zero))
			bestOne = max(bestOne, int32(forward[2*i+1])+int32(one))
			backward[i], backward[i+states/2] = max(zero+m, one-m), max(zero-m, one+m)
		}
		if step%stepsPerRun == 0 {
			centre(&backward)
		}
		out[step] = float32(bestOne-bestZero) * scale
	}
	return dst
}
