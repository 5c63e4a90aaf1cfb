// Package jpegchunk rebuilds JPEG files that are sent as numbered chunks, with
// nothing to say which picture a chunk is of or how long the picture is.
//
// A chunk number that falls back starts either a new picture or a repeat of the
// last one. The chunks since then count as a repeat until one contradicts the
// picture, and then they all move to a new one. That matters because the first
// chunks, which hold only JPEG's tables, are the same in every picture.
package jpegchunk

import (
	"bytes"
	"encoding/binary"
	"maps"
)

const (
	// MaxChunks is the most that a picture may have.
	MaxChunks = 1 << 14
	// tableBytes is how much of each of a camera's files is taken to be the same.
	tableBytes = 512
)

// Picture is a picture's chunks, all of one size.
type Picture struct {
	size    int
	earlier map[int][]byte // chunks from before the number last fell back
	run     map[int][]byte // and since
}

// Assembler sorts chunks into pictures. The zero value is ready for use.
type Assembler struct {
	current *Picture
	highest int // in the current run
	last    int
}

// Add takes a copy of a chunk, and returns the picture that it is of. When that
// is a new one, the one before is final, and may have given up chunks to it.
// A number that is not below MaxChunks, or an empty chunk, gives nil.
func (a *Assembler) Add(number int, chunk []byte) *Picture {
	if number < 0 || number >= MaxChunks || len(chunk) == 0 {
		return nil
	}
	if a.current == nil || a.current.size != len(chunk) {
		*a = Assembler{current: &Picture{len(chunk), map[int][]byte{}, map[int][]byte{}}}
	}
	p := a.current
	held, repeated := p.run[number]
	if repeated && !sameChunk(held, chunk) || number < a.last && a.highest*p.size >= tableBytes {
		a.endRun()
	}
	a.last, a.highest = number, max(a.highest, number)
	if p.contradicts(number, chunk) {
		a.current = &Picture{p.size, map[int][]byte{}, p.run}
		p.run = nil
	}
	a.current.run[number] = bytes.Clone(chunk)
	return a.current
}

// Pause says that a long time has passed, so that the next chunk may be of a new picture whatever its number.
func (a *Assembler) Pause() {
	if a.current != nil {
		a.endRun()
	}
}

func (a *Assembler) endRun() {
	maps.Copy(a.current.earlier, a.current.run)
	clear(a.current.run)
	a.highest = 0
}

var endOfImage = []byte{0xFF, 0xD9}

// sameChunk ignores what follows the end of the image, which is left-over memory.
func sameChunk(a, b []byte) bool {
	before, _, ends := bytes.Cut(a, endOfImage)
	return bytes.Equal(a, b) || ends && bytes.HasPrefix(b, a[:len(before)+len(endOfImage)])
}

// contradicts reports whether a chunk cannot be of the picture that the earlier chunks are of.
func (p *Picture) contradicts(number int, chunk []byte) bool {
	if held, ok := p.earlier[number]; ok {
		return !sameChunk(held, chunk)
	}
	if len(p.earlier) == 0 {
		return false
	}
	data, ended := p.join(p.earlier)
	// Before the scan, an end of image is a thumbnail's.
	endsEarly := bytes.Contains(chunk, endOfImage) && number*p.size >= scanStart(data) && (number+1)*p.size < len(data)
	return ended && number*p.size >= len(data) || endsEarly
}

// join lays chunks end to end, with zeros for those missing, up to the end of the image if that is there.
func (p *Picture) join(sets ...map[int][]byte) (data []byte, ended bool) {
	for _, chunks := range sets {
		for number, chunk := range chunks {
			data = append(data, make([]byte, max(0, (number+1)*p.size-len(data)))...)
			copy(data[number*p.size:], chunk)
		}
	}
	from := scanStart(data)
	if at := bytes.Index(data[from:], endOfImage); at >= 0 {
		return data[:from+at+len(endOfImage)], true
	}
	return data, false
}

// scanStart steps over a JPEG file's segments, to its first scan or its first gap.
func scanStart(data []byte) int {
	const startOfScan = 0xDA
	at := 2
	for at+4 <= len(data) && data[at] == 0xFF && data[at+1] != startOfScan && data[at+1] != endOfImage[1] {
		at += 2 + int(binary.BigEndian.Uint16(data[at+2:]))
	}
	return min(at, len(data))
}

// JPEG returns the file, with zeros in place of missing chunks.
func (p *Picture) JPEG() []byte {
	data, _ := p.join(p.earlier, p.run)
	return data
}

// Missing returns the numbers of the chunks that are known to be missing. Unless
// the end has been seen, an unknown number are missing after them too.
func (p *Picture) Missing() (numbers []int, sawEnd bool) {
	data, ended := p.join(p.earlier, p.run)
	for number := 0; number*p.size < len(data); number++ {
		if p.earlier[number] == nil && p.run[number] == nil {
			numbers = append(numbers, number)
		}
	}
	return numbers, ended
}
