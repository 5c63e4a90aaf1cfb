//go:build !purego

#include "textflag.h"

// BUTTERFLIES does 8 butterflies, given the symbols in V24 and V25 and their
// masks. It leaves the metrics of the even new states in low and of the odd ones
// in high, and their decisions in even and odd.
#define BUTTERFLIES(maskA, maskB, low, high, even, odd) \
	VEOR  maskA.B16, V24.B16, V26.B16 \
	VEOR  maskB.B16, V25.B16, V27.B16 \
	VSUB  maskA.H8, V26.H8, V26.H8    \
	VSUB  maskB.H8, V27.H8, V27.H8    \
	VADD  V27.H8, V26.H8, V26.H8      \
	VADD  V26.H8, low.H8, even.H8     \
	VSUB  V26.H8, low.H8, odd.H8      \
	VSUB  V26.H8, high.H8, low.H8     \
	VADD  V26.H8, high.H8, high.H8    \
	VUMAX even.H8, low.H8, low.H8     \
	VUMAX odd.H8, high.H8, high.H8    \
	VCMEQ low.H8, even.H8, even.H8    \
	VCMEQ high.H8, odd.H8, odd.H8

// NARROW turns 16 decisions into bytes of first, each 0 or the weight of its bit.
#define NARROW(first, second) \
	VUZP1 second.B16, first.B16, first.B16 \
	VAND  V28.B16, first.B16, first.B16

// func advanceNEON(t *trellis, decisions []uint64, symbols []int16)
TEXT ·advanceNEON(SB), NOSPLIT, $0-56
	MOVD t+0(FP), R0
	MOVD decisions_base+8(FP), R1
	MOVD decisions_len+16(FP), R2
	MOVD symbols_base+32(FP), R3
	CBZ  R2, done

	// V0 to V7 hold the metrics of 8 states each, and V8 to V15 the masks.
	MOVD   R0, R4
	VLD1.P 64(R4), [V0.H8, V1.H8, V2.H8, V3.H8]
	VLD1.P 64(R4), [V4.H8, V5.H8, V6.H8, V7.H8]
	VLD1.P 64(R4), [V8.H8, V9.H8, V10.H8, V11.H8]
	VLD1   (R4), [V12.H8, V13.H8, V14.H8, V15.H8]
	MOVD   $0x8040201008040201, R4
	VDUP   R4, V28.D2

step:
	VLD1R.P 2(R3), [V24.H8]
	VLD1R.P 2(R3), [V25.H8]
	BUTTERFLIES(V8, V12, V0, V4, V16, V20)
	BUTTERFLIES(V9, V13, V1, V5, V17, V21)
	BUTTERFLIES(V10, V14, V2, V6, V18, V22)
	BUTTERFLIES(V11, V15, V3, V7, V19, V23)

	// Three rounds of pairwise sums gather the decisions into 64 bits.
	NARROW(V16, V17)
	NARROW(V18, V19)
	NARROW(V20, V21)
	NARROW(V22, V23)
	VADDP  V18.B16, V16.B16, V16.B16
	VADDP  V22.B16, V20.B16, V20.B16
	VADDP  V20.B16, V16.B16, V16.B16
	VADDP  V16.B16, V16.B16, V16.B16
	VST1.P [V16.B8], 8(R1)

	// Interleave the even and the odd states, without overwriting any still to be read.
	VMOV  V1.B16, V17.B16
	VMOV  V2.B16, V18.B16
	VMOV  V3.B16, V19.B16
	VZIP2 V4.H8, V0.H8, V1.H8
	VZIP1 V4.H8, V0.H8, V0.H8
	VZIP1 V5.H8, V17.H8, V2.H8
	VZIP2 V5.H8, V17.H8, V3.H8
	VZIP1 V6.H8, V18.H8, V4.H8
	VZIP2 V6.H8, V18.H8, V5.H8
	VZIP1 V7.H8, V19.H8, V6.H8
	VZIP2 V7.H8, V19.H8, V7.H8

	SUBS $1, R2
	BNE  step

	VST1.P [V0.H8, V1.H8, V2.H8, V3.H8], 64(R0)
	VST1   [V4.H8, V5.H8, V6.H8, V7.H8], (R0)

done:
	RET
