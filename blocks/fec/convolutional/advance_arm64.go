//go:build !purego

package convolutional

func advance(t *trellis, decisions []uint64, symbols []int16) {
	advanceNEON(t, decisions, symbols[:2*len(decisions)])
}

//go:noescape
func advanceNEON(t *trellis, decisions []uint64, symbols []int16)
