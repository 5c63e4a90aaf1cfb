//go:build !purego

package convolutional

import "golang.org/x/sys/cpu"

func advance(t *trellis, decisions []uint64, symbols []int16) {
	if cpu.X86.HasAVX2 {
		advanceAVX2(t, decisions, symbols[:2*len(decisions)])
		return
	}
	advanceGo(t, decisions, symbols)
}

//go:noescape
func advanceAVX2(t *trellis, decisions []uint64, symbols []int16)
