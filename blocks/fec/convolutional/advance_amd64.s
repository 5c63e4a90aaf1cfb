//go:build !purego

#include "textflag.h"

// BUTTERFLIES does 16 butterflies, given the symbols in Y4 and Y5 and the offset
// of their masks. It leaves the metrics of the even new states in low and of the
// odd ones in high, and their decisions in even and odd.
#define BUTTERFLIES(masks, low, high, even, odd) \
	VPXOR    masks(AX), Y4, Y6       \
	VPXOR    (masks+64)(AX), Y5, Y7  \
	VPSUBW   masks(AX), Y6, Y6       \
	VPSUBW   (masks+64)(AX), Y7, Y7  \
	VPADDW   Y7, Y6, Y6              \
	VPADDW   Y6, low, even           \
	VPSUBW   Y6, low, odd            \
	VPSUBW   Y6, high, low           \
	VPADDW   Y6, high, high          \
	VPMAXUW  even, low, low          \
	VPMAXUW  odd, high, high         \
	VPCMPEQW low, even, even         \
	VPCMPEQW high, odd, odd

// STORE writes the 32 decisions in two registers as bits.
#define STORE(first, second, to) \
	VPACKSSWB second, first, first \
	VPERMQ    $0xD8, first, first  \
	VPMOVMSKB first, DX            \
	MOVL      DX, to

// func advanceAVX2(t *trellis, decisions []uint64, symbols []int16)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-56
	MOVQ  t+0(FP), AX
	MOVQ  decisions_base+8(FP), DI
	MOVQ  decisions_len+16(FP), CX
	MOVQ  symbols_base+32(FP), SI
	TESTQ CX, CX
	JZ    done

	// Y0 to Y3 hold the metrics of 16 states each.
	VMOVDQU (AX), Y0
	VMOVDQU 32(AX), Y1
	VMOVDQU 64(AX), Y2
	VMOVDQU 96(AX), Y3

step:
	VPBROADCASTW (SI), Y4
	VPBROADCASTW 2(SI), Y5
	BUTTERFLIES(128, Y0, Y2, Y8, Y9)
	BUTTERFLIES(160, Y1, Y3, Y10, Y11)
	STORE(Y8, Y10, (DI))
	STORE(Y9, Y11, 4(DI))

	// Interleave the even and the odd states.
	VPUNPCKLWD Y2, Y0, Y8
	VPUNPCKHWD Y2, Y0, Y9
	VPUNPCKLWD Y3, Y1, Y10
	VPUNPCKHWD Y3, Y1, Y11
	VPERM2I128 $0x20, Y9, Y8, Y0
	VPERM2I128 $0x31, Y9, Y8, Y1
	VPERM2I128 $0x20, Y11, Y10, Y2
	VPERM2I128 $0x31, Y11, Y10, Y3

	ADDQ $4, SI
	ADDQ $8, DI
	DECQ CX
	JNZ  step

	VMOVDQU Y0, (AX)
	VMOVDQU Y1, 32(AX)
	VMOVDQU Y2, 64(AX)
	VMOVDQU Y3, 96(AX)
	VZEROUPPER

done:
	RET
