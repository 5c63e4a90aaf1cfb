// Package ao40 implements Phil Karn's FEC framing for AO-40, as the FUNcube
// satellites use it, and the short form that SMOG-P added.
//
// The data are Reed-Solomon coded in (160,128) codewords, XORed with the CCSDS
// randomiser and convolutionally coded. The symbols follow the sync vector into
// the rows of a matrix that is sent column by column, so that the sync vector
// and every fade are spread over the whole frame.
package ao40

import (
	"fmt"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/blocks/fec/convolutional"
	"github.com/satpipe/satpipe/blocks/fec/crc"
	"github.com/satpipe/satpipe/blocks/fec/reedsolomon"
	"github.com/satpipe/satpipe/blocks/framing/internal/codeblock"
	"github.com/satpipe/satpipe/blocks/framing/syncword"
)

// syncVector fills the first row. The short form uses its first 52 bits.
const syncVector = "11111110000111011110010110010010000001000100110001011101011011000"

const codewordData = 128 // bytes

// Link is a form of the framing. It is a framing.Framer.
type Link struct {
	Short bool // 128 bytes in 2652 symbols, in place of 256 in 5200
	CRC   bool // a frame must end in its CRC-16/ARC, little-endian, which is delivered with it
}

// layout is the shape of the matrix.
type layout struct {
	rows, columns int
	skip          int // places before the first coded symbol
	depth         int // codewords
}

func (l Link) layout() layout {
	if l.Short {
		return layout{rows: 51, columns: 52, skip: 80, depth: 1}
	}
	return layout{rows: 80, columns: 65, skip: 65, depth: 2}
}

func (m layout) symbols() int { return m.rows * m.columns }

// place returns when the symbol is sent that is i-th in the order of rows.
func (m layout) place(i int) int { return i%m.columns*m.rows + i/m.columns }

func (m layout) coder() *codeblock.Coder {
	return &codeblock.Coder{Code: reedsolomon.MustNew(reedsolomon.CCSDS), Depth: m.depth, Randomised: true}
}

// FrameBytes returns the size of a frame.
func (l Link) FrameBytes() int { return l.layout().depth * codewordData }

func (l Link) accepts(data []byte) bool { return !l.CRC || crc.ARC.Valid(data, crc.LittleEndian) }

// Frame appends the burst for one frame.
func (l Link) Frame(bits, data []byte) ([]byte, error) {
	if len(data) != l.FrameBytes() {
		return bits, fmt.Errorf("this AO-40 FEC frame holds exactly %d bytes, not %d", l.FrameBytes(), len(data))
	}
	if !l.accepts(data) {
		return bits, fmt.Errorf("this AO-40 FEC frame must end in its CRC-16/ARC, %04x, low byte first", crc.ARC.Checksum(data[:len(data)-2]))
	}
	m := l.layout()
	matrix := make([]byte, m.symbols())
	for i := range m.columns {
		matrix[m.place(i)] = syncVector[i] - '0'
	}
	block := bitpack.AppendUint(bitpack.Unpack(nil, m.coder().Encode(data)), 0, convolutional.Memory)
	for i, symbol := range convolutional.CCSDS.Encode(nil, block) {
		matrix[m.place(m.skip+i)] = symbol
	}
	return syncword.AppendPreamble(append(syncword.AppendPreamble(bits, 256), matrix...), 32), nil
}
