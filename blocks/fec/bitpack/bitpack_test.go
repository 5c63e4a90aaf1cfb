package bitpack

import (
	"bytes"
	"fmt"
	"testing"
)

func Example() {
	hard := Unpack(nil, []byte{0xC1})
	fmt.Println(hard, Soften(nil, hard[:3]))
	// Output: [1 1 0 0 0 0 0 1] [1 1 -1]
}

func TestConversionsUndoEachOther(t *testing.T) {
	data := []byte{0x00, 0xFF, 0x93, 0x0B}
	hard := append(Unpack(nil, data), 1, 0, 1) // less than a byte is left over
	soft := Soften(nil, hard)
	if !bytes.Equal(Pack(nil, hard), data) || !bytes.Equal(PackSoft(nil, soft), data) || !bytes.Equal(Harden(nil, soft), hard) {
		t.Errorf("%x did not come back from %v", data, hard)
	}
	if got := Uint(soft[16:28]); got != 0x930 {
		t.Errorf("Uint gave %x", got)
	}
	if Reflect(data); !bytes.Equal(data, []byte{0x00, 0xFF, 0xC9, 0xD0}) {
		t.Errorf("Reflect gave %x", data)
	}
}
