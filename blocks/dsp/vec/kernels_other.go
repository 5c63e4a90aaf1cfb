//go:build !amd64

package vec

func convolve(dst, x, taps []float32, stride int) { convolveByTap(dst, x, taps, stride) }

func phase(dst []float32, x []complex64) { phaseGo(dst, x) }
