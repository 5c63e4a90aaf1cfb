package payload

import (
	"bytes"
	"testing"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
)

func TestNoPacketSpansTwoFilesOfAnArchive(t *testing.T) {
	for second, spans := range map[string]bool{"a.wav": true, "b.wav": false} {
		kiss, _ := newTransport(satellite.Transport{Protocol: "KISS no control byte"}, t.Logf)
		kiss.take(&pdu.PDU{Data: []byte("\xc0begun "), Meta: pdu.Fields{{Name: pdu.File, Value: "a.wav"}}})
		packets := kiss.take(&pdu.PDU{Data: []byte("ended\xc0"), Meta: pdu.Fields{{Name: pdu.File, Value: second}}})
		if got := len(packets) == 1 && bytes.HasPrefix(packets[0].Data, []byte("begun")); got != spans {
			t.Errorf("then %s: %+v", second, packets)
		}
	}
}
