// Package crc computes cyclic redundancy checks of 1 to 32 bits.
//
// Parameters follow Williams, "A Painless Guide to CRC Error Detection
// Algorithms", as the usual catalogues of CRCs do.
package crc

import (
	"fmt"
	"math/bits"
)

// Config defines a CRC.
type Config struct {
	Width      int    // in bits
	Polynomial uint32 // highest power first, without the x^Width term
	Initial    uint32 // the register before the first byte, not reflected
	Reflected  bool   // bytes enter, and the result leaves, least significant bit first
	FinalXOR   uint32
}

// The CRCs that satellites commonly use.
var (
	X25        = build(Config{16, 0x1021, 0xFFFF, true, 0xFFFF}) // HDLC, AX.25, NGHam, Mobitex
	CCITTFalse = build(Config{16, 0x1021, 0xFFFF, false, 0})     // CCSDS transfer frames
	XModem     = build(Config{16, 0x1021, 0, false, 0})
	Kermit     = build(Config{16, 0x1021, 0, true, 0})
	AugCCITT   = build(Config{16, 0x1021, 0x1D0F, false, 0})
	CC11xx     = build(Config{16, 0x8005, 0xFFFF, false, 0}) // Texas Instruments radios
	ARC        = build(Config{16, 0x8005, 0, true, 0})
	Modbus     = build(Config{16, 0x8005, 0xFFFF, true, 0})
	IEEE       = build(Config{32, 0x04C11DB7, 0xFFFFFFFF, true, 0xFFFFFFFF}) // CRC-32
	Castagnoli = build(Config{32, 0x1EDC6F41, 0xFFFFFFFF, true, 0xFFFFFFFF}) // CRC-32C, as in CSP
)

// Order is the order in which the bytes of a checksum are sent.
type Order uint8

// The byte orders.
const (
	BigEndian Order = iota
	LittleEndian
)

// CRC computes one kind of checksum. It is safe for concurrent use.
type CRC struct {
	config Config
	// The register lies at the low end of a word if reflected, else at the high end.
	table [256]uint32
}

// New checks config and builds its table.
func New(config Config) (*CRC, error) {
	if config.Width < 1 || config.Width > 32 {
		return nil, fmt.Errorf("a CRC is 1 to 32 bits wide, not %d", config.Width)
	}
	if config.Polynomial&1 == 0 {
		return nil, fmt.Errorf("CRC polynomial %#x is even; write it with the highest power first", config.Polynomial)
	}
	if bits.Len32(config.Polynomial|config.Initial|config.FinalXOR) > config.Width {
		return nil, fmt.Errorf("the polynomial, initial value and final XOR of this CRC must fit in %d bits", config.Width)
	}
	return build(config), nil
}

func build(config Config) *CRC {
	c := &CRC{config: config}
	polynomial := config.Polynomial << (32 - config.Width)
	for b := range uint32(256) {
		register := b << 24
		for range 8 {
			register = register<<1 ^ polynomial*(register>>31)
		}
		if config.Reflected {
			c.table[bits.Reverse8(byte(b))] = bits.Reverse32(register)
		} else {
			c.table[b] = register
		}
	}
	return c
}

// Config returns the parameters of the CRC.
func (c *CRC) Config() Config { return c.config }

// Size returns the length of a checksum in bytes.
func (c *CRC) Size() int { return (c.config.Width + 7) / 8 }

// Checksum returns the CRC of data.
func (c *CRC) Checksum(data []byte) uint32 {
	spare := 32 - c.config.Width
	register := c.config.Initial << spare
	if c.config.Reflected {
		register = bits.Reverse32(register)
		for _, b := range data {
			register = register>>8 ^ c.table[byte(register)^b]
		}
		return register ^ c.config.FinalXOR
	}
	for _, b := range data {
		register = register<<8 ^ c.table[byte(register>>24)^b]
	}
	return register>>spare ^ c.config.FinalXOR
}

// Append appends the checksum of data to it.
func (c *CRC) Append(data []byte, order Order) []byte {
	sum := c.Checksum(data)
	for i := range c.Size() {
		data = append(data, c.byteOf(sum, i, order))
	}
	return data
}

// Valid reports whether frame ends in the checksum of the bytes before it.
func (c *CRC) Valid(frame []byte, order Order) bool {
	length := len(frame) - c.Size()
	if length < 0 {
		return false
	}
	sum := c.Checksum(frame[:length])
	for i, b := range frame[length:] {
		if b != c.byteOf(sum, i, order) {
			return false
		}
	}
	return true
}

// byteOf returns the byte of sum that is sent i-th.
func (c *CRC) byteOf(sum uint32, i int, order Order) byte {
	if order == BigEndian {
		i = c.Size() - 1 - i
	}
	return byte(sum >> (8 * i))
}
