package builtin

import (
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/satpipe/satpipe/blocks/fec/bitpack"
	"github.com/satpipe/satpipe/internal/testkit"
)

// Where there is no recording, this is the one check that does not rest on our own reading of a format.
func TestGrSatellitesReadsWhatRareFramersWrite(t *testing.T) {
	if testing.Short() {
		t.Skip("starts GNU Radio")
	}
	launcher := string(testkit.Read(t, testkit.Peer(t, "gr_satellites")))
	interpreter, _, _ := strings.Cut(strings.TrimPrefix(launcher, "#!"), "\n")
	command := append(strings.Fields(interpreter), filepath.Join("testdata", "gr_deframe.py"))
	newerThanDebian := []string{"BINAR-2", "Endurosat", "Light-1", "OpenLST", "QUBIK", "SanoSat", "SPINO"}
	var want []string
	for _, l := range rareLinks(t) {
		if slices.Contains(newerThanDebian, l.Name) {
			continue
		}
		data, hard := l.burst(t, 2) // it holds no 7E, at which gr-satellites would stop
		soft := bitpack.Soften(nil, append(hard, testkit.NewBitSource(5).Bits(70_000)...))
		raw, err := binary.Append(nil, binary.NativeEndian, soft)
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "soft.f32")
		if err := os.WriteFile(path, raw, 0o600); err != nil {
			t.Fatal(err)
		}
		line := fmt.Sprintf("frame\t%s\t%x", l.Name, data)
		if l.Name != "AO-40 uncoded" { // whose CRC version 4.4 leaves on, and version 5 does not
			line += "\n"
		}
		command, want = append(command, l.Name, path), append(want, line)
	}
	peer := exec.CommandContext(t.Context(), command[0], command[1:]...)
	peer.Env = append(testkit.PeerEnv(), "HOME="+t.TempDir(), "GR_CONF_LOG_LOG_LEVEL=off", "GR_CONF_LOG_DEBUG_LEVEL=off")
	out, err := peer.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, line := range want {
		if !strings.Contains(string(out), line) {
			t.Errorf("gr-satellites did not give %s", line)
		}
	}
	if t.Failed() {
		t.Logf("it printed:\n%s", out)
	}
}
