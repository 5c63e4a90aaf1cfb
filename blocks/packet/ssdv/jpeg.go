package ssdv

import (
	"math/bits"
	"slices"
)

// JPEG markers and symbols, from ITU-T T.81 tables B.1 and F.1.
const (
	markerSOF0 = 0xC0
	markerDHT  = 0xC4
	markerSOI  = 0xD8
	markerEOI  = 0xD9
	markerSOS  = 0xDA
	markerDQT  = 0xDB
	markerAPP0 = 0xE0

	endOfBlock = 0x00
	largestDC  = 2047 // of a difference that the tables can code
)

// transcoder turns segments into one JPEG scan. Their codes are copied, but for
// each segment's first DC values, which are absolute and must become differences.
type transcoder struct {
	header    Header
	out       bitWriter
	block     int    // blocks written
	predictor [3]int // the DC value of each component's last block
}

func newTranscoder(h Header) *transcoder {
	t := &transcoder{header: h, out: bitWriter{data: []byte{0xFF, markerSOI}}}
	add := func(marker byte, parts ...[]byte) {
		body := slices.Concat(parts...)
		t.out.data = append(append(t.out.data, 0xFF, marker, byte((len(body)+2)>>8), byte(len(body)+2)), body...)
	}
	add(markerAPP0, []byte("JFIF"), []byte{0, 1, 1, 1, 0, 72, 0, 72, 0, 0})
	for table := range 2 {
		add(markerDQT, []byte{byte(table)}, quantisers(table, h.Quality))
	}
	sampling := [...]byte{0x22, 0x12, 0x21, 0x11}[h.Subsampling]
	add(markerSOF0, []byte{8, byte(h.Height >> 8), byte(h.Height), byte(h.Width >> 8), byte(h.Width)},
		[]byte{3, 1, sampling, 0, 2, 0x11, 1, 3, 0x11, 1})
	for table, book := range codebooks() {
		add(markerDHT, []byte{byte(table)}, book.dc.counts, book.dc.symbols)
		add(markerDHT, []byte{0x10 | byte(table)}, book.ac.counts, book.ac.symbols)
	}
	add(markerSOS, []byte{3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0})
	return t
}

func (t *transcoder) blocksPerMCU() int { return t.header.lumaBlocks() + 2 }

// next returns the component and the codes of the next block.
func (t *transcoder) next() (component int, book codebook) {
	component = max(0, t.block%t.blocksPerMCU()-t.header.lumaBlocks()+1)
	return component, codebooks()[min(component, 1)]
}

// fill writes flat blocks up to the start of an MCU.
func (t *transcoder) fill(mcu int) {
	for ; t.block < mcu*t.blocksPerMCU(); t.block++ {
		_, book := t.next()
		t.out.symbol(book.dc, 0)
		t.out.symbol(book.ac, endOfBlock)
	}
}

// transcode writes a segment's blocks, until the MCU end or until they run out.
func (t *transcoder) transcode(s segment, end int) {
	t.fill(s.mcu)
	in := bitReader{data: s.data}
	absolute := [3]bool{true, true, true}
	for whole := true; whole && t.block < end*t.blocksPerMCU(); t.block++ {
		component, book := t.next()
		size, extra, ok := in.coefficient(book.dc)
		if !ok {
			return
		}
		difference := extra
		if size > 0 && extra < 1<<(size-1) {
			difference -= 1<<size - 1
		}
		if absolute[component] {
			difference = max(-largestDC, min(difference-t.predictor[component], largestDC))
			absolute[component] = false
		}
		t.predictor[component] += difference
		t.out.difference(book.dc, difference)
		whole = t.copyAC(&in, book.ac)
	}
}

// copyAC copies the rest of a block, or closes it early and returns false.
func (t *transcoder) copyAC(in *bitReader, code *huffman) bool {
	for index := 1; index < 64; {
		symbol, extra, ok := in.coefficient(code)
		if index += int(symbol>>4) + 1; !ok || index > 64 || symbol == endOfBlock {
			t.out.symbol(code, endOfBlock)
			return ok && index <= 64
		}
		t.out.symbol(code, symbol)
		t.out.write(extra, int(symbol&15))
	}
	return true
}

func (t *transcoder) finish() []byte {
	t.fill(t.header.mcus())
	t.out.write(-1, -t.out.count&7)
	return append(t.out.data, 0xFF, markerEOI)
}

// bitReader reads scan data that has no stuffing.
type bitReader struct {
	data []byte
	at   int
}

func (r *bitReader) read(n int) (value int, ok bool) {
	if r.at+n > 8*len(r.data) {
		return 0, false
	}
	for range n {
		value = value<<1 | int(r.data[r.at/8]>>(7-r.at%8)&1)
		r.at++
	}
	return value, true
}

// coefficient reads a symbol, and as many more bits as its low four say.
func (r *bitReader) coefficient(h *huffman) (symbol byte, extra int, ok bool) {
	rank, symbols := 0, h.symbols // rank is among the codes of this length and the prefixes of longer ones
	for _, count := range h.counts {
		bit, ok := r.read(1)
		if !ok {
			break
		}
		if rank = rank<<1 | bit; rank < int(count) {
			extra, ok = r.read(int(symbols[rank] & 15))
			return symbols[rank], extra, ok
		}
		rank, symbols = rank-int(count), symbols[count:]
	}
	return 0, 0, false
}

// bitWriter writes scan data, with a zero stuffed after each 0xFF.
type bitWriter struct {
	data    []byte
	pending uint32
	count   int
}

func (w *bitWriter) write(value, n int) {
	w.pending = w.pending<<n | uint32(value)&(1<<n-1)
	for w.count += n; w.count >= 8; w.count -= 8 {
		b := byte(w.pending >> (w.count - 8))
		if w.data = append(w.data, b); b == 0xFF {
			w.data = append(w.data, 0)
		}
	}
}

func (w *bitWriter) symbol(h *huffman, symbol byte) { w.write(int(h.codes[symbol]), h.lengths[symbol]) }

func (w *bitWriter) difference(h *huffman, value int) {
	size := bits.Len(uint(max(value, -value)))
	if value < 0 {
		value--
	}
	w.symbol(h, byte(size))
	w.write(value, size)
}
