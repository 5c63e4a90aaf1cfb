package registry

import (
	"errors"
	"math"
	"testing"
)

func FuzzParse(f *testing.F) {
	for _, text := range []string{"", "437.05M", "0x221", "NaN", "-inf", "true", "pn-9"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, p := range []Param{{}, {Unit: "Hz"}, {Type: Int}, {Type: Bool}, {Type: String, Choices: []string{"PN9"}}} {
			p.Name = "x"
			args, err := Parse([]Param{p}, map[string]string{"x": text})
			switch {
			case err != nil:
				if !errors.As(err, new(*ParamError)) {
					t.Errorf("an error of type %T", err)
				}
			case p.Type == Float && (math.IsNaN(args.Float("x")) || math.IsInf(args.Float("x"), 0)),
				p.Type == String && args.String("x") != "PN9":
				t.Errorf("%+v took %q", p, text)
			}
		}
	})
}
