//go:build purego || !(amd64 || arm64)

package convolutional

func advance(t *trellis, decisions []uint64, symbols []int16) { advanceGo(t, decisions, symbols) }
