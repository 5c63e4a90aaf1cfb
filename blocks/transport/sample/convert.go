package sample

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/tphakala/simd/f32"

	"github.com/satpipe/satpipe/blocks/stream"
)

var (
	le           = binary.LittleEndian
	littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
)

// Decoder turns a run of bytes into samples, however it was cut up.
type Decoder struct {
	format  Format
	partial []byte // the start of an item that straddles two reads
}

// NewDecoder returns a decoder for items of one format.
func NewDecoder(format Format) *Decoder {
	return &Decoder{format: format, partial: make([]byte, 0, format.Size())}
}

// Decode appends to c the items that data completes. NaN and infinity pass through.
func (d *Decoder) Decode(c *stream.Chunk, data []byte) {
	size := d.format.Size()
	if len(d.partial) > 0 {
		n := min(size-len(d.partial), len(data))
		d.partial, data = append(d.partial, data[:n]...), data[n:]
		if len(d.partial) < size {
			return
		}
		d.decodeWhole(c, d.partial)
	}
	whole := len(data) - len(data)%size
	d.decodeWhole(c, data[:whole])
	d.partial = append(d.partial[:0], data[whole:]...)
}

// Pending returns the number of bytes held of an unfinished item.
func (d *Decoder) Pending() int { return len(d.partial) }

// Reset drops an unfinished item.
func (d *Decoder) Reset() { d.partial = d.partial[:0] }

func (d *Decoder) decodeWhole(c *stream.Chunk, data []byte) {
	n := len(data) / d.format.Size()
	if d.format.Complex() {
		c.Complex = slices.Grow(c.Complex, n)[:len(c.Complex)+n]
		decode(view[float32](c.Complex[len(c.Complex)-n:]), data, d.format.AsReal())
		return
	}
	c.Real = slices.Grow(c.Real, n)[:len(c.Real)+n]
	decode(c.Real[len(c.Real)-n:], data, d.format)
}

// Numbers returns the memory of c's samples as plain numbers, I then Q if they are complex.
func Numbers(c stream.Chunk) []float32 {
	if len(c.Complex) > 0 {
		return view[float32](c.Complex)
	}
	return c.Real
}

// view returns the memory of s as a slice of another type.
func view[To, From any](s []From) []To {
	var to To
	var from From
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(from)/unsafe.Sizeof(to))
}

// decode takes a short cut where the bytes are already in the machine's order.
func decode(out []float32, data []byte, format Format) {
	switch {
	case littleEndian && format == F32:
		copy(view[byte](out), data)
	case littleEndian && format == S16 && uintptr(unsafe.Pointer(unsafe.SliceData(data)))%2 == 0:
		f32.Int16ToFloat32Scale(out, view[int16](data), 1.0/(1<<15))
	default:
		decodePlain(out, data, format)
	}
}

func decodePlain(out []float32, data []byte, format Format) {
	switch format {
	case U8:
		for i, b := range data[:len(out)] {
			out[i] = (float32(b) - 127.5) / (1 << 7)
		}
	case S8:
		for i, b := range data[:len(out)] {
			out[i] = float32(int8(b)) / (1 << 7)
		}
	case S16:
		for i := range out {
			out[i] = float32(int16(le.Uint16(data[2*i:]))) / (1 << 15)
		}
	case S24:
		for i := range out {
			b := data[3*i : 3*i+3]
			out[i] = float32(int32(b[0])<<8|int32(b[1])<<16|int32(b[2])<<24) / (1 << 31)
		}
	case S32:
		for i := range out {
			out[i] = float32(int32(le.Uint32(data[4*i:]))) / (1 << 31)
		}
	case F32:
		for i := range out {
			out[i] = math.Float32frombits(le.Uint32(data[4*i:]))
		}
	case F64:
		for i := range out {
			out[i] = float32(math.Float64frombits(le.Uint64(data[8*i:])))
		}
	}
}

// Encode appends the samples of c to data. Integer formats round, clip at full
// scale, and write NaN as zero.
func Encode(data []byte, c stream.Chunk, format Format) []byte {
	numbers, format := Numbers(c), format.AsReal()
	if littleEndian && format == F32 {
		return append(data, view[byte](numbers)...)
	}
	data = slices.Grow(data, len(numbers)*format.Size())
	for _, x := range numbers {
		switch format {
		case U8:
			data = append(data, byte(quantize(float64(x)-0.5/(1<<7), 1<<7)+128))
		case S8:
			data = append(data, byte(quantize(float64(x), 1<<7)))
		case S16:
			data = le.AppendUint16(data, uint16(quantize(float64(x), 1<<15)))
		case S24:
			v := quantize(float64(x), 1<<23)
			data = append(data, byte(v), byte(v>>8), byte(v>>16))
		case S32:
			data = le.AppendUint32(data, uint32(quantize(float64(x), 1<<31)))
		case F32:
			data = le.AppendUint32(data, math.Float32bits(x))
		case F64:
			data = le.AppendUint64(data, math.Float64bits(float64(x)))
		}
	}
	return data
}

func quantize(x, fullScale float64) int32 {
	switch x = math.Floor(x*fullScale + 0.5); {
	case x >= fullScale:
		return int32(fullScale - 1)
	case x >= -fullScale:
		return int32(x)
	case x < -fullScale:
		return int32(-fullScale)
	}
	return 0
}
