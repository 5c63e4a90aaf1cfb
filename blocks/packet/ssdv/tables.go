package ssdv

import (
	"encoding/hex"
	"sync"
)

// The example Huffman tables of ITU-T T.81 Annex K.3, as a DHT segment holds
// them: the number of codes of each length from 1 to 16, then the symbols.
const (
	lumaDC = "00010501010101010100000000000000" +
		"000102030405060708090a0b"
	lumaAC = "0002010303020403050504040000017d" +
		"01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282090a161718191a25262728" +
		"292a3435363738393a434445464748494a535455565758595a636465666768696a737475767778797a83848586878889" +
		"8a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae1e2" +
		"e3e4e5e6e7e8e9eaf1f2f3f4f5f6f7f8f9fa"
	chromaDC = "00030101010101010101010000000000" +
		"000102030405060708090a0b"
	chromaAC = "00020102040403040705040400010277" +
		"000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f11718191a26" +
		"2728292a35363738393a434445464748494a535455565758595a636465666768696a737475767778797a828384858687" +
		"88898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9da" +
		"e2e3e4e5e6e7e8e9eaf2f3f4f5f6f7f8f9fa"
)

// huffman is a canonical Huffman code.
type huffman struct {
	counts, symbols []byte
	codes           [256]uint16
	lengths         [256]int
}

// codebook holds the codes of one kind of component.
type codebook struct{ dc, ac *huffman }

// codebooks returns those of luminance and of chrominance.
var codebooks = sync.OnceValue(func() [2]codebook {
	return [2]codebook{{newHuffman(lumaDC), newHuffman(lumaAC)}, {newHuffman(chromaDC), newHuffman(chromaAC)}}
})

func newHuffman(table string) *huffman {
	data, _ := hex.DecodeString(table)
	h := &huffman{counts: data[:16], symbols: data[16:]}
	code, symbols := uint16(0), h.symbols
	for i, count := range h.counts {
		for _, symbol := range symbols[:count] {
			h.codes[symbol], h.lengths[symbol] = code, i+1
			code++
		}
		code, symbols = code<<1, symbols[count:]
	}
	return h
}

// SSDV's own quantisation tables at quality 4, in zigzag order. The last value
// of each is repeated to the end.
var baseQuantisers = [2][]byte{
	{
		16, 12, 12, 14, 12, 10, 16, 14, 14, 14, 18, 18, 16, 20, 24, 40, 26, 24, 22, 22, 24, 50, 36, 38, 30, 40, 58, 52, 62, 60, 58, 52,
		56, 56, 64, 72, 92, 78, 64, 68, 88, 70, 56, 56, 80, 110, 82, 88, 96, 98, 104, 104, 104, 62, 78, 114, 122, 112, 100, 120, 92, 102, 104, 100,
	},
	{18, 18, 18, 22, 22, 22, 48, 26, 26, 48, 100, 66, 56, 66, 100},
}

// quantisers returns table 0 (luminance) or 1 (chrominance) at a quality.
func quantisers(table, quality int) []byte {
	percent, base := [...]int{5000, 357, 172, 116, 100, 58, 28, 0}[quality], baseQuantisers[table]
	values := make([]byte, 64)
	for i := range values {
		values[i] = byte(max(1, min((int(base[min(i, len(base)-1)])*percent+50)/100, 255)))
	}
	return values
}
