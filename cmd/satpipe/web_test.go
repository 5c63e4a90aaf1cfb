package main

import (
	"strings"
	"testing"
)

func TestWebTakesAnAddressButNoOtherArgument(t *testing.T) {
	for given, want := range map[string]string{
		"demo --web":                        "demo --web",
		"demo --web 9000":                   "demo --web=9000",
		"decode --web :0 afsk1200":          "decode --web=:0 afsk1200",
		"decode x --web [::]:80 -q":         "decode x --web=[::]:80 -q",
		"run --web http://localhost:80/ a":  "run --web=http://localhost:80/ a",
		"decode --web 43466":                "decode --web 43466",
		"decode --web TANUSHA-3":            "decode --web TANUSHA-3",
		"decode x --web -iudp://:7355":      "decode x --web -iudp://:7355",
		"decode x --web --input=udp://:735": "decode x --web --input=udp://:735",
	} {
		if got := strings.Join(joinWebAddress(strings.Fields(given)), " "); got != want {
			t.Errorf("%s becomes %s", given, got)
		}
	}
}
